using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>What the analysis of one drawn design said.</summary>
/// <param name="Finding">Null if the analysis was refused.</param>
internal sealed record DrawnOutcome(DrawnDesign Design, int Events, DrawnFinding? Finding)
{
    /// <summary>A design of this size should pass its checks, since its options fit it.</summary>
    public bool IsAmple => Design.Patients >= 200 && Events >= 40;
}

/// <param name="Claims">Whether it advises an arm or a rule, or puts any two arms in order.</param>
/// <param name="Difference">The primary difference of the first two arms.</param>
/// <param name="SubgroupCoverage">The share of the subgroups' intervals that hold 0; null if there are none.</param>
internal sealed record DrawnFinding(
    VerdictKind Verdict,
    bool Claims,
    CheckFailure? FailedCheck,
    ValueEstimate Difference,
    double? HeterogeneityPValue,
    double? SubgroupCoverage
);

/// <summary>
/// False verdicts, coverage and failed checks over drawn designs without any effect, by each of their traits.
/// </summary>
internal static class DrawnStudy
{
    private const int UsualDesigns = 3000;

    /// <summary>A pair of traits with fewer designs is too uncertain to be named the worst.</summary>
    private const int FewestInACorner = 60;

    private static readonly Computation Serial = new() { Threads = 1 };

    public static StudyTable Run(StudyOptions options)
    {
        var outcomes = options.RunCell(cell: 0, cells: 1, UsualDesigns, seed => Analyse(new(seed)));
        var analysed = Array.FindAll(outcomes, outcome => outcome.Finding is not null);
        var byTrait = outcomes
            .SelectMany(outcome => outcome.Design.Traits.Index(), (outcome, trait) => (outcome, trait))
            .GroupBy(each => each.trait, each => each.outcome)
            .OrderBy(group => group.Key.Index)
            .ThenBy(group => NumberIn(group.Key.Item.Value))
            .ThenBy(group => group.Key.Item.Value, StringComparer.Ordinal);
        return new(
            ["trait", "value"],
            [
                Row("all", "", outcomes),
                .. byTrait.Select(group => Row(group.Key.Item.Trait, group.Key.Item.Value, [.. group])),
                .. WorstCorners(analysed),
            ]
        );
    }

    public static DrawnOutcome Analyse(DrawnDesign design)
    {
        var trial = DrawnTrial.Of(design);
        TrialAnalysis analysis;
        try
        {
            analysis = new(trial, design.Plan(trial));
        }
        catch (InputException)
        {
            // By chance a small trial has an arm with one patient, or nobody who is followed until τ.
            return new(design, Events: 0, Finding: null);
        }

        return new(design, EventsIn(analysis.Cohort), FindingOf(analysis.Run(Serial).Findings[0]));
    }

    public static int EventsIn(Cohort cohort) => cohort.PatientsIn(arm: null).Count(cohort.FollowUp.Paths.ChangesState);

    /// <summary>The number with which a trait's value starts, or else 0.</summary>
    private static int NumberIn(string value) =>
        int.TryParse([.. value.TakeWhile(char.IsDigit)], out var number) ? number : 0;

    private static bool HoldsZero(ValueEstimate value) => value is { Lower: <= 0, Upper: >= 0 };

    private static DrawnFinding FindingOf(PreferenceFinding finding)
    {
        var assessment = finding.Assessment!;
        var isOfPairs = assessment is { Primary: PrimaryComparison.Adjusted, AdjustedPairs: [_, ..] };
        var ordersArms = finding.FailedCheck is null && assessment.Ranking?.Beats is [_, ..];
        var subgroups = finding.Estimates.Where(row => row.Estimator == Estimator.Subgroups);
        return new(
            finding.Verdict,
            ordersArms || finding.Verdict is VerdictKind.Tailor or VerdictKind.OneArm,
            finding.FailedCheck,
            isOfPairs ? assessment.AdjustedPairs[0] : assessment.PrimaryDifference,
            finding.HeterogeneityPValue,
            subgroups.Average(row => (double?)(HoldsZero(row.Value) ? 1 : 0))
        );
    }

    private static IEnumerable<StudyRow> WorstCorners(DrawnOutcome[] outcomes)
    {
        static IEnumerable<string> Corners(DrawnOutcome outcome)
        {
            var traits = Array.ConvertAll(outcome.Design.Traits, trait => $"{trait.Trait} {trait.Value}");
            return traits.SelectMany((first, place) => traits[(place + 1)..].Select(second => $"{first}; {second}"));
        }

        var corners = outcomes
            .SelectMany(Corners, (outcome, corner) => (outcome, corner))
            .GroupBy(each => each.corner, each => each.outcome)
            .Where(corner => corner.Count() >= FewestInACorner)
            .Select(corner => Row("", corner.Key, [.. corner]))
            .ToArray();
        if (corners.MaxBy(row => row.Figures["false_verdicts"]) is { } mostFalse)
        {
            yield return mostFalse with
            {
                Labels = ["most false verdicts", mostFalse.Labels[1]],
            };
        }

        if (corners.MinBy(row => row.Figures.GetValueOrDefault("coverage", 1)) is { } leastCovered)
        {
            yield return leastCovered with
            {
                Labels = ["least coverage", leastCovered.Labels[1]],
            };
        }
    }

    private static StudyRow Row(string trait, string value, DrawnOutcome[] outcomes)
    {
        var findings = outcomes.Select(outcome => outcome.Finding).OfType<DrawnFinding>().ToArray();
        var passed = Array.FindAll(findings, finding => finding.FailedCheck is null);
        var ample = outcomes.Where(outcome => outcome.IsAmple).Select(outcome => outcome.Finding!);

        var row = new StudyRow(
            [trait, value],
            new() { ["trials"] = findings.Length, ["refused"] = outcomes.Length - findings.Length }
        );
        row.AddShare("false_verdicts", findings.Select(finding => finding.Claims));
        row.AddShare("coverage", passed.Select(finding => HoldsZero(finding.Difference)));
        row.AddShare("failed_check_if_ample", ample.Select(finding => finding.FailedCheck is not null));
        row.AddShare(
            "false_heterogeneity",
            passed.Where(each => each.HeterogeneityPValue is not null).Select(each => each.HeterogeneityPValue < 0.05)
        );
        if (passed.Average(finding => finding.SubgroupCoverage) is { } ofSubgroups)
            row.Figures["subgroup_coverage"] = ofSubgroups;
        return row;
    }
}
