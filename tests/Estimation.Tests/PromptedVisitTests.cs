namespace Sojourn.Estimation.Tests;

/// <summary>Scans every half year, and in some arms a further one as soon as a patient falls ill.</summary>
public class PromptedVisitTests
{
    private const double Spacing = 0.5;

    private static readonly State[] States = [new("stable", false), new("ill", false), new("dead", true)];

    [Fact]
    public void Prompted_scans_in_one_arm_fail_a_check_and_both_remedies_work()
    {
        var trial = Draw(promptedShares: [0, 0.7]);

        var failure = Analyse(trial, [1, 0, 0]).Findings[0].FailedCheck!;

        Assert.Equal((Assumption.PromptedVisits, "1", "ill"), (failure.Kind, failure.Arm, failure.Group));
        Assert.Null(Analyse(trial, [1, 1, 0]).Findings[0].FailedCheck);
        Assert.Equal(VerdictKind.Undecided, Analyse(Draw([0, 0.7], isRedated: true), [1, 0, 0]).Findings[0].Verdict);
    }

    [Fact]
    public void Prompted_scans_in_both_arms_only_bring_a_warning()
    {
        var result = Analyse(Draw(promptedShares: [0.7, 0.7]), [1, 0, 0]);

        Assert.Null(result.Findings[0].FailedCheck);
        Expect.Mentions(result.Warning("PROMPTED_VISITS")!, "'0'", "'1'");
    }

    [Fact]
    public void Planned_scans_bring_nothing() =>
        Assert.Null(Analyse(Draw(promptedShares: [0, 0]), [1, 0, 0]).Warning("PROMPTED_VISITS"));

    private static AnalysisResult Analyse(Trial trial, double[] weights) =>
        new TrialAnalysis(
            trial,
            new()
            {
                Cohort = new() { Covariates = [], Tau = 3 },
                Preferences = [new(States, weights)],
            }
        ).Run();

    /// <param name="isRedated">Whether what a prompted scan showed is dated at the next planned one.</param>
    private static Trial Draw(double[] promptedShares, bool isRedated = false)
    {
        const double end = 4;
        var random = new SeededRandom(9);
        var builder = new TrialBuilder(States, ["A"]) { SeenAtVisits = [1] };
        for (var i = 0; i < 800; i++)
        {
            var fallsIll = random.NextExponential(rate: 0.8);
            var dies = fallsIll + Spacing + random.NextExponential(rate: 0.5);
            var isPrompted = random.NextUniform() < promptedShares[i % 2] && !isRedated;
            var seen = isPrompted ? fallsIll : Spacing * Math.Ceiling(fallsIll / Spacing);
            StateEntry[] path = [new(0, 0), new(seen, 1), new(dies, 2)];

            builder.Add($"{i}", Array.FindAll(path, entry => entry.Time <= end), Math.Min(dies, end), [$"{i % 2}"]);
            for (var visit = Spacing; visit < Math.Min(seen, end); visit += Spacing)
                builder.AddVisit(visit);
            if (seen <= end)
                builder.AddVisit(seen);
        }

        return builder.Build();
    }
}
