using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// Finds numbers that are probably codes for "missing", because they are usual ones and lie far from the rest.
/// </summary>
internal static class UnlikelyValues
{
    /// <summary>Below this many other values, nothing can be said about how far they reach.</summary>
    private const int FewestOthers = 5;

    /// <summary>
    /// A code of three digits or more that is repeated need only be this share of the others' range away.
    /// </summary>
    private const double SmallGap = 0.1;

    private const int OftenRepeated = 3;

    /// <summary>A warning about a column's likely codes; null if it has none.</summary>
    public static string? Doubt(string column, double[] values)
    {
        if (Codes(values) is not { Length: > 0 } codes)
            return null;
        var others = Array.FindAll(values, value => !double.IsNaN(value) && !codes.Contains(value));
        var patients = Names.Count(values.Count(codes.Contains), "patient");
        var option = OptionSyntax.Line("--missing-code", $"{column}={string.Join('/', codes)}");
        return $"'{column}' is {string.Join(" or ", codes)} for {patients}, "
            + $"and otherwise from {NumberText.Brief(others.Min())} "
            + $"to {NumberText.Brief(others.Max())}. It is used as it stands. If it means missing, say {option}.";
    }

    /// <param name="values">NaN where a value is missing.</param>
    public static double[] Codes(double[] values)
    {
        // Most columns are cleared by their extremes alone.
        var (least, greatest, _) = Range(values, excluded: []);
        if (!IsHighCode(greatest) && !IsLowCode(least))
            return [];

        // Several codes may stand together, as 998 and 999 do, so the ends are peeled while they are codes.
        List<double> peeled = [];
        var rest = Range(values, peeled);
        while (IsHighCode(rest.Greatest) || IsLowCode(rest.Least))
        {
            peeled.Add(IsHighCode(rest.Greatest) ? rest.Greatest : rest.Least);
            rest = Range(values, peeled);
        }

        if (rest.Count < FewestOthers || rest.Least == rest.Greatest)
            return [];
        return [.. peeled.Where(code => StandsApart(code, values.Count(code), rest.Least, rest.Greatest)).Order()];
    }

    private static bool IsHighCode(double value) => value > 0 && MissingText.IsUsualCode(value);

    private static bool IsLowCode(double value) => value < 0 && MissingText.IsUsualCode(value);

    private static bool StandsApart(double code, int uses, double least, double greatest)
    {
        var range = greatest - least;
        if (code > 0)
            return code - greatest > (code > 100 && uses >= OftenRepeated ? SmallGap * range : range);

        // Among values that are never negative, −9 is a code. So is −1, unless it is the next step of a scale.
        var isOnlyNegative = code == -1 ? least > 1 : least >= 0;
        return isOnlyNegative || (code != -1 && least - code > range);
    }

    private static (double Least, double Greatest, int Count) Range(double[] values, List<double> excluded)
    {
        var least = double.PositiveInfinity;
        var greatest = double.NegativeInfinity;
        var count = 0;
        foreach (var value in values)
        {
            if (double.IsNaN(value) || (excluded.Count > 0 && excluded.Contains(value)))
                continue;
            least = Math.Min(least, value);
            greatest = Math.Max(greatest, value);
            count++;
        }

        return (least, greatest, count);
    }
}
