using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>A baseline column that a rule reads, as the cohort had it.</summary>
/// <param name="Name">The column's name.</param>
/// <param name="Levels">A text column's values in ordinal order, the first being the reference; empty for a numeric one.</param>
/// <param name="Minimum">The least value of a numeric column.</param>
/// <param name="Maximum">The greatest value of a numeric column.</param>
/// <param name="Means">What stands in for a missing value: a numeric column's mean, or the share of each level.</param>
internal sealed record Covariate(string Name, string[] Levels, double Minimum, double Maximum, double[] Means)
{
    private const int MostLevels = 100;

    public bool IsText => Levels.Length > 0;

    /// <summary>Describes a column, and gives each patient's number, or position among the levels; NaN if it is missing.</summary>
    public static (Covariate Covariate, double[] Values) Learn(BaselineColumn column, Func<int, string> patientId)
    {
        if (column.Numbers is { } numbers)
        {
            var present = Array.FindAll(numbers, number => !double.IsNaN(number));
            return (
                new(
                    column.Name,
                    [],
                    present.Min(),
                    present.Max(),
                    [Math.Clamp(present.Average(), present.Min(), present.Max())]
                ),
                numbers
            );
        }

        var (levels, codes) = column.Categories();
        var words = Array.FindAll(levels, level => !NumberText.TryParse(level, out _));
        if (levels.Length - words.Length > Math.Max(5, words.Length))
        {
            var id = patientId(Array.IndexOf(column.Texts!, words[0]));
            throw new InputException(
                $"The covariate '{column.Name}' holds numbers, but patient {id} has '{words[0]}'. Correct that value, or leave the cell empty if it is missing.",
                id
            );
        }

        if (levels.Length > MostLevels || (levels.Length > 4 && 2 * levels.Length > codes.Length))
        {
            throw new InputException(
                $"The text covariate '{column.Name}' has {levels.Length} levels among {codes.Length} patients, too many to learn from. Group its values, or leave it out."
            );
        }

        double[] shares =
        [
            .. levels.Select((_, level) => (double)codes.Count(level) / (codes.Length - codes.Count(-1))),
        ];
        return (new(column.Name, levels, 0, 0, shares), Array.ConvertAll(codes, code => code < 0 ? double.NaN : code));
    }

    /// <summary>A new patient's number, or position among the levels.</summary>
    public double Read(string? text, MissingValues policy, List<string> warnings)
    {
        if (string.IsNullOrWhiteSpace(text))
        {
            warnings.Add(
                policy switch
                {
                    MissingValues.Impute => $"{Name} is missing, so the trial's mean stands in for it.",
                    MissingValues.CompleteCases =>
                        $"{Name} is missing, and the rule is for patients with complete data, so it gives no advice.",
                    _ => throw new InputException($"The covariate '{Name}' is missing."),
                }
            );
            return double.NaN;
        }

        if (IsText)
            return Lookup.Require(
                Levels,
                text,
                $"No patient in the analysis had {Name} = '{text}', so the rule does not know that level."
            );
        if (!NumberText.TryParse(text, out var value))
            throw new InputException($"The covariate '{Name}' must be a number, not '{text}'.");
        if (value < Minimum || value > Maximum)
            warnings.Add(
                $"{Name} = {NumberText.Short(value)} is outside the trial's range, {NumberText.Short(Minimum)} to {NumberText.Short(Maximum)}."
            );
        return value;
    }
}
