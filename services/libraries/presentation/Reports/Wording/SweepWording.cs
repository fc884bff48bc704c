namespace Sojourn.Reports;

/// <summary>A preference sweep as a table: each preference's verdict, and how many patients change arm.</summary>
internal static class SweepWording
{
    /// <summary>The weights and the verdict are text, and the other columns are shares of the patients.</summary>
    public const int TextColumns = 2;

    /// <summary>The headings, and then a row for each preference.</summary>
    public static List<string[]> Table(Wording words)
    {
        string[] headings =
        [
            "weights",
            "verdict",
            $"on {words.Treated}",
            $"moved to {words.Treated}",
            $"moved to {words.Control}",
            "changed since the first",
        ];
        List<string[]> rows = [headings];
        foreach (var (rule, step) in words.Analysis.Rules.Zip(words.Analysis.Sweep))
        {
            rows.Add([
                Wording.Weights(rule.Weights),
                words.Verdict(rule).InBrief,
                Wording.Percent(rule.TreatedShare),
                Wording.Percent(step.ToTreated),
                Wording.Percent(step.ToControl),
                Wording.Percent(step.ChangedFromFirst),
            ]);
        }

        return rows;
    }
}
