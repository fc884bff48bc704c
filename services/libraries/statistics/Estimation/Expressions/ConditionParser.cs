using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>
/// Works a condition out as it reads it, by recursive descent. Each method is one level of precedence, from the
/// loosest. Unknown values follow SQL: "false and unknown" is false, and "true or unknown" is true.
/// </summary>
internal sealed class ConditionParser(RuleTokens tokens, Cohort cohort)
{
    /// <summary>Keeps the recursion far from the end of the stack.</summary>
    private const int DeepestNesting = 40;

    private int depth;

    /// <summary>Takes as many tokens as make one expression.</summary>
    public Operand Read() => Either();

    private static Numbers Not(double[] condition) => new(Array.ConvertAll(condition, value => 1 - value));

    private static Numbers Or(double[] left, double[] right) =>
        new([.. left.Zip(right, (a, b) => a == 1 || b == 1 ? 1 : a + b)]);

    private static Numbers And(double[] left, double[] right) =>
        new([.. left.Zip(right, (a, b) => a == 0 || b == 0 ? 0 : a * b)]);

    private static Numbers Calculate(Operand left, Operand right, Func<double, double, double> operation) =>
        new(Operand.Combine(left.AsNumbers(), right.AsNumbers(), operation));

    private static Numbers Compare(Operand left, string symbol, Operand right) =>
        symbol switch
        {
            "=" => new(Operand.Equal(left, right)),
            "!=" => Not(Operand.Equal(left, right)),
            "<" => Calculate(left, right, (a, b) => a < b ? 1 : 0),
            "<=" => Calculate(left, right, (a, b) => a <= b ? 1 : 0),
            ">" => Calculate(left, right, (a, b) => a > b ? 1 : 0),
            ">=" => Calculate(left, right, (a, b) => a >= b ? 1 : 0),
            _ => throw new ArgumentOutOfRangeException(nameof(symbol)),
        };

    private Operand Either()
    {
        var result = Both();
        while (tokens.TakeIf("or") is not null)
            result = Or(result.AsCondition(), Both().AsCondition());
        return result;
    }

    private Operand Both()
    {
        var result = Negation();
        while (tokens.TakeIf("and") is not null)
            result = And(result.AsCondition(), Negation().AsCondition());
        return result;
    }

    private Operand Negation() => tokens.TakeIf("not") is null ? Comparison() : Not(Nested(Negation).AsCondition());

    /// <summary>Comparisons may be chained, as in 50 ≤ age &lt; 65.</summary>
    private Operand Comparison()
    {
        var left = Sum();
        if (tokens.TakeIf("in") is not null)
            return Membership(left);

        Numbers? all = null;
        while (tokens.TakeIf("=", "!=", "<", "<=", ">", ">=") is { } symbol)
        {
            var right = Sum();
            var link = Compare(left, symbol, right);
            all = all is null ? link : And(all.Values, link.Values);
            left = right;
        }

        return all ?? left;
    }

    private Numbers Membership(Operand left)
    {
        tokens.Require("(");
        var any = Compare(left, "=", Sum());
        while (tokens.TakeIf(",") is not null)
            any = Or(any.Values, Operand.Equal(left, Sum()));
        tokens.Require(")");
        return any;
    }

    private Operand Sum()
    {
        var result = Product();
        while (tokens.TakeIf("+", "-") is { } symbol)
            result = Calculate(result, Product(), symbol is "+" ? (a, b) => a + b : (a, b) => a - b);
        return result;
    }

    private Operand Product()
    {
        var result = Signed();
        while (tokens.TakeIf("*", "/") is { } symbol)
            result = Calculate(result, Signed(), symbol is "*" ? (a, b) => a * b : (a, b) => a / b);
        return result;
    }

    private Operand Signed()
    {
        if (tokens.TakeIf("-") is not null)
            return new Numbers(Array.ConvertAll(Nested(Signed).AsNumbers(), value => -value));

        var atom = Atom();
        return tokens.TakeIf("^") is null ? atom : Calculate(atom, Nested(Signed), Math.Pow);
    }

    private Operand Atom()
    {
        if (tokens.TakeIf("(") is not null)
        {
            var inner = Nested(Either);
            tokens.Require(")");
            return inner;
        }

        if (tokens.Next.Kind is TokenKind.Symbol or TokenKind.End)
            throw tokens.Unexpected("a column or a value");

        var (kind, text) = tokens.Take();
        if (kind == TokenKind.Word && text is "missing" && tokens.TakeIf("(") is not null)
            return IsMissing();

        var columns = cohort.Trial.ColumnNames;
        var isColumn = kind == TokenKind.Column || (kind == TokenKind.Word && Names.IndexOf(columns, text) >= 0);
        if (!isColumn)
            return new Literal(text, cohort.Count, columns);

        var column = ColumnNamed(text);
        return column.Numbers is { } numbers ? new Numbers(numbers) : new TextColumn(column);
    }

    private Numbers IsMissing()
    {
        var column = ColumnNamed(tokens.Take().Text);
        tokens.Require(")");
        return new([.. Enumerable.Range(0, cohort.Count).Select(patient => column.IsMissing(patient) ? 1.0 : 0)]);
    }

    private BaselineColumn ColumnNamed(string name)
    {
        var column = cohort.Trial.Column(name);
        if (column.Name == cohort.Arms.Column)
            throw RuleTokens.Fault($"it reads the arm column '{column.Name}', which is what a rule chooses.");
        return column.Select(cohort.Arms.Members);
    }

    private Operand Nested(Func<Operand> read)
    {
        depth++;
        if (depth > DeepestNesting)
            throw RuleTokens.Fault($"it is nested more than {DeepestNesting} deep.");

        var result = read();
        depth--;
        return result;
    }
}
