using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>The value of part of a given rule, for every patient.</summary>
internal abstract record Operand
{
    /// <summary>A number for each patient, in which a condition is 1 or 0. NaN is unknown.</summary>
    public abstract double[] AsNumbers();

    /// <summary>1 where it holds, 0 where it does not, and NaN where a missing value leaves that open.</summary>
    public double[] AsCondition()
    {
        var values = AsNumbers();
        if (Array.TrueForAll(values, value => value is 0 or 1 or double.NaN))
            return values;
        throw RuleTokens.Fault("a number stands where a condition should. Compare it, as in age < 65.");
    }

    /// <summary>Whether two operands are equal. Text can be compared only with one of its own levels.</summary>
    public static double[] Equal(Operand left, Operand right) =>
        (left, right) switch
        {
            (TextColumn column, Literal level) => column.Is(level.Text),
            (Literal level, TextColumn column) => column.Is(level.Text),
            _ => Combine(left.AsNumbers(), right.AsNumbers(), (a, b) => a == b ? 1 : 0),
        };

    /// <summary>Applies an operation to each patient's two values. If either is unknown, so is the result.</summary>
    public static double[] Combine(double[] left, double[] right, Func<double, double, double> operation) =>
        [.. left.Zip(right, (a, b) => double.IsNaN(a) || double.IsNaN(b) ? double.NaN : operation(a, b))];
}

internal sealed record Numbers(double[] Values) : Operand
{
    public override double[] AsNumbers() => Values;
}

/// <summary>
/// A number, a level in quotes, or a word that is no column. What it is compared with decides its use.
/// </summary>
internal sealed record Literal(string Text, int Patients, IReadOnlyList<string> Columns) : Operand
{
    public override double[] AsNumbers()
    {
        if (NumberText.TryParse(Text, out var number))
            return [.. Enumerable.Repeat(number, Patients)];
        throw RuleTokens.Fault(
            $"'{Text}' is neither a number nor a baseline column. {Names.Hint(Columns, Text)}".TrimEnd()
        );
    }
}

internal sealed record TextColumn(BaselineColumn Column) : Operand
{
    public override double[] AsNumbers() =>
        throw RuleTokens.Fault($"'{Column.Name}' holds text, so it can only be compared with a level, by =, != or in.");

    /// <summary>A level that nobody has is refused, since a slip in it would silently change the rule.</summary>
    public double[] Is(string level)
    {
        var (levels, codes) = Column.Categories();
        var wanted = Lookup.Require(
            levels,
            level,
            RuleTokens.Fault($"no patient has {Column.Name} = '{level}'.").Message
        );
        return Array.ConvertAll(codes, code => code < 0 ? double.NaN : Convert.ToDouble(code == wanted));
    }
}
