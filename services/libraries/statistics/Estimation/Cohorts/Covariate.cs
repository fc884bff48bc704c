using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>A baseline column that a rule reads, as the cohort had it.</summary>
/// <param name="Name">The column's name.</param>
/// <param name="Levels">
/// A text column's values in ordinal order, the first being the reference; empty for a numeric one.
/// </param>
/// <param name="Minimum">The least value of a numeric column.</param>
/// <param name="Maximum">The greatest value of a numeric column.</param>
/// <param name="Means">What stands in for a missing value: a numeric column's mean, or the share of each level.</param>
internal sealed record Covariate(string Name, string[] Levels, double Minimum, double Maximum, double[] Means)
{
    private const int MostLevels = 100;

    /// <summary>
    /// This many levels are accepted even if most patients have one of their own, as in a tiny trial.
    /// </summary>
    private const int AlwaysFewLevels = 4;

    /// <summary>
    /// Stages such as 1, 2, 3a and 3b are text. With more numbers than this, a word is more likely a slip.
    /// </summary>
    private const int MostNumbersAmongWords = 5;

    private const int MissingCode = -1;

    public bool IsText => Levels.Length > 0;

    /// <summary>
    /// Describes a column, and gives each patient's number, or position among the levels; NaN if it is missing.
    /// </summary>
    public static (Covariate Covariate, double[] Values) Learn(BaselineColumn column, Func<int, string> patientId)
    {
        if (column.Numbers is { } numbers)
        {
            var present = Array.FindAll(numbers, number => !double.IsNaN(number));
            var minimum = present.Min();
            var maximum = present.Max();

            // Rounding could put the mean of equal numbers beside them.
            var mean = Math.Clamp(present.Average(), minimum, maximum);
            return (new(column.Name, [], minimum, maximum, [mean]), numbers);
        }

        var (levels, codes) = column.Categories();
        RequireCategorical(column, levels, patientId);
        var known = codes.Length - codes.Count(MissingCode);
        double[] shares = [.. levels.Select((_, level) => (double)codes.Count(level) / known)];
        var values = Array.ConvertAll(codes, code => code == MissingCode ? double.NaN : code);
        return (new(column.Name, levels, 0, 0, shares), values);
    }

    /// <summary>
    /// As text, dates would get an indicator each. A few may name the trial's periods, and are allowed.
    /// </summary>
    public void RequireNoDates()
    {
        if (Levels.Length > AlwaysFewLevels && AreDates(Levels))
            throw HoldsDates(Name, Levels);
    }

    /// <summary>A warning if the column is probably not what the user meant; otherwise null.</summary>
    public AnalysisWarning? DataQuery()
    {
        var isConstant = IsText ? Levels.Length == 1 : Minimum == Maximum;
        if (isConstant)
        {
            return new(
                "CONSTANT_COVARIATE",
                $"The covariate '{Name}' is the same for every patient, so it plays no part in the rule."
            );
        }

        if (Levels.Count(level => NumberText.TryParse(level, out _)) <= 1)
            return null;
        return new(
            "MIXED_COVARIATE",
            $"The covariate '{Name}' mixes numbers with text, so it is used as text, "
                + $"with the levels {Names.List(Levels)}."
        );
    }

    /// <summary>A new patient's number, or position among the levels; NaN if it is missing.</summary>
    public double Read(string? text, MissingValues policy, List<string> warnings)
    {
        if (string.IsNullOrWhiteSpace(text))
        {
            warnings.Add(WarningIfMissing(policy));
            return double.NaN;
        }

        if (IsText)
        {
            var unknown = $"No patient in the analysis had {Name} = '{text}', so the rule does not know that level.";
            return Lookup.Require(Levels, text, unknown);
        }

        if (!NumberText.TryParse(text, out var value))
            throw new InputException($"The covariate '{Name}' must be a number, not '{text}'.");
        if (value < Minimum || value > Maximum)
        {
            var range = $"{NumberText.Brief(Minimum)} to {NumberText.Brief(Maximum)}";
            warnings.Add($"{Name} = {NumberText.Brief(value)} is outside the trial's range, {range}.");
        }

        return value;
    }

    /// <summary>
    /// Refuses text that is really numbers with a slip among them, or a label for nearly every patient.
    /// </summary>
    private static void RequireCategorical(BaselineColumn column, string[] levels, Func<int, string> patientId)
    {
        var words = Array.FindAll(levels, level => !NumberText.TryParse(level, out _));
        var numbers = levels.Length - words.Length;
        if (numbers > Math.Max(MostNumbersAmongWords, words.Length))
        {
            var id = patientId(Array.IndexOf(column.Texts!, words[0]));
            throw new InputException(
                $"The covariate '{column.Name}' holds numbers, but patient {id} has '{words[0]}'. "
                    + "Correct that value, or leave the cell empty if it is missing.",
                id
            );
        }

        var isNearlyAnId = levels.Length > AlwaysFewLevels && 2 * levels.Length > column.Count;
        if (levels.Length > MostLevels || isNearlyAnId)
        {
            if (AreDates(levels))
                throw HoldsDates(column.Name, levels);
            throw new InputException(
                $"The text covariate '{column.Name}' has {levels.Length} levels among {column.Count} patients, "
                    + "too many to learn from. Group its values, or leave it out."
            );
        }
    }

    private static bool AreDates(string[] levels) => 2 * levels.Count(level => DateText.IsDate(level)) > levels.Length;

    private static InputException HoldsDates(string name, string[] levels) =>
        new(
            $"The covariate '{name}' holds dates, such as {levels.First(level => DateText.IsDate(level))}, and "
                + "a rule cannot "
                + "use a date. Turn it into a number, such as the age at enrolment or the year, or leave it out."
        );

    private string WarningIfMissing(MissingValues policy) =>
        policy switch
        {
            MissingValues.Impute => $"{Name} is missing, so the trial's mean stands in for it.",
            MissingValues.CompleteCases =>
                $"{Name} is missing, and the rule is for patients with complete data, so it gives no advice.",
            _ => throw new InputException($"The covariate '{Name}' is missing."),
        };
}
