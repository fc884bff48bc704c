namespace Sojourn.Reports;

/// <summary>A preference sweep as a table: each preference's verdict, and how many patients change arm.</summary>
internal static class SweepWording
{
    /// <summary>The weights and the verdict are text, and the other columns are shares of the patients.</summary>
    public const int TextColumns = 2;

    /// <summary>Of two arms, the treated one's share tells the other's.</summary>
    public static int ArmsShown(Wording words) => words.HasSeveralArms ? words.Labels.Length : 1;

    /// <summary>The headings, and then a row for each preference.</summary>
    public static List<string[]> Table(Wording words)
    {
        var isOfTwo = !words.HasSeveralArms;
        var shown = ArmsShown(words);
        string[] moves = isOfTwo
            ? [$"moved to {words.Treated}", $"moved to {words.Control}"]
            : ["changed in this step"];
        var arms = words.Labels[..shown].Select(arm => $"on {words.ArmName(arm)}");
        List<string[]> rows =
        [
            ["weights", "verdict", .. arms, .. moves, "changed since the first"],
        ];
        foreach (var (rule, step) in words.Analysis.Rules.Zip(words.Analysis.Sweep))
        {
            double[] moved = isOfTwo ? [step.ToTreated, step.ToControl] : [step.ChangedFromPrevious];
            double[] shares =
            [
                .. words.Rule(rule).Shares[..shown].Select(arm => arm.Share),
                .. moved,
                step.ChangedFromFirst,
            ];
            rows.Add([Wording.Weights(rule.Weights), words.Verdict(rule).InBrief, .. shares.Select(Wording.Percent)]);
        }

        return rows;
    }
}
