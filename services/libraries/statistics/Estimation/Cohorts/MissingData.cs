using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>Applies the choice of what to do about patients who lack a covariate.</summary>
internal static class MissingData
{
    /// <summary>The patients to analyse, and a warning if any value is missing.</summary>
    /// <param name="columns">The columns that the analysis uses, for the patients of <paramref name="arms"/>.</param>
    public static (Arms Kept, string? Warning) Handle(
        Trial trial,
        Arms arms,
        BaselineColumn[] columns,
        MissingValues policy
    )
    {
        var everyone = Enumerable.Range(0, arms.Members.Length);
        var gaps = columns.Select(column => new Gap(column.Name, [.. everyone.Where(column.IsMissing)])).ToList();
        gaps.RemoveAll(gap => gap.Patients.Length == 0);
        if (gaps.Count == 0)
            return (arms, null);
        if (gaps.Find(gap => gap.Patients.Length == arms.Members.Length) is { } empty)
            throw new InputException($"The covariate '{empty.Column}' is missing for every patient.");

        int[] complete = [.. everyone.Except(gaps.SelectMany(gap => gap.Patients))];
        var incomplete = Names.Count(arms.Members.Length - complete.Length, "patient");
        var counts = string.Join(", ", gaps.Select(gap => $"{gap.Column} {gap.Patients.Length}"));
        switch (policy)
        {
            case MissingValues.CompleteCases:
                var leftOut = $"Left out for missing values: {incomplete} ({counts}).";
                return (arms.Keeping(complete), $"{leftOut} The results are for patients with complete data.");
            case MissingValues.Impute:
                var replaced = $"Missing values of {incomplete} ({counts}) are replaced by the mean";
                return (arms, $"{replaced}, with a term that marks them as missing.");
            case MissingValues.Refuse:
                var id = trial.Ids[arms.Members[gaps[0].Patients[0]]];
                throw new InputException(
                    $"The covariate '{gaps[0].Column}' is missing for patient {id}. "
                        + $"Missing values by column: {counts}. "
                        + $"Leave out the {incomplete} with `missing: CompleteCases`, "
                        + "or keep them with `missing: Impute` (the mean, with an indicator).",
                    id
                );
            default:
                throw new InputException($"{policy} is not a way to treat missing values that this version knows.");
        }
    }

    private sealed record Gap(string Column, int[] Patients);
}
