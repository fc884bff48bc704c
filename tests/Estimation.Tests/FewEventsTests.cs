using Sojourn.Studies;
using static Sojourn.Estimation.Tests.SurvivalRows;

namespace Sojourn.Estimation.Tests;

/// <summary>An arm or a subgroup that by luck has no events shows no variance, and must not win for that.</summary>
public class FewEventsTests
{
    /// <summary>None of 40 treated dies, and 16 of 360 controls do. Fisher's exact test gives p = 0.39.</summary>
    private static readonly SurvivalRow[] Lucky = Many(400, seed: 1, (random, i) =>
        new(i < 40 ? 1 : 0, i >= 384 ? 1 : 6, Died: i >= 384, X: random.NextUniform())
    );

    [Theory]
    [InlineData(PrimaryComparison.Adjusted)]
    [InlineData(PrimaryComparison.Unadjusted)]
    public void An_arm_without_events_gives_no_verdict(PrimaryComparison primary)
    {
        var result = Lucky.ToTrial().Analyse(Settings, primary);

        Assert.Equal(VerdictKind.Undecided, result.Findings[0].Verdict);
        Expect.Mentions(result.Warning("FEW_EVENTS")!, "Nobody changes state", "'1'");
    }

    [Fact]
    public void The_interval_is_that_of_the_pooled_variance_and_the_standard_error_stays_the_usual_one()
    {
        // A control loses 4 with the chance p, so the difference is 4p.
        const double p = 16.0 / 360;
        var sumOfSquares = 360 * 16 * p * (1 - p);
        var oneEvent = 16 * (Math.Pow(1 - p, 3) + Math.Pow(p, 3));
        var pooled = (sumOfSquares + oneEvent) / 400 * (1.0 / 40 + 1.0 / 360);

        // Under two effective patients are behind it, so nearly all of the support is left.
        var difference = Lucky.ToTrial().Analyse(Settings).Difference(Estimator.Arms);

        Assert.Equal(4 * p, difference.Estimate, 1e-12);
        Assert.Equal(Math.Sqrt(sumOfSquares) / 360, difference.StandardError, 1e-12);
        Assert.InRange((difference.Upper - difference.Estimate) / (1.96 * Math.Sqrt(0.9 * pooled)), 0.985, 1);
    }

    [Fact]
    public void A_trial_without_any_event_is_not_sure_that_the_arms_are_equal()
    {
        var rows = Many(100, seed: 4, (random, i) =>
            new(i % 2, 3 + 5 * random.NextUniform(), Died: false, random.NextUniform())
        );

        var difference = rows.ToTrial().Analyse(Settings).Difference(Estimator.Adjusted);

        // One death among 50, halfway to τ, would cost that arm 0.05.
        Assert.InRange(difference.Upper, 0.05, 0.15);
        Assert.InRange(difference.Lower, -0.15, -0.05);
    }

    [Fact]
    public void Version_2_repeats_its_false_verdict()
    {
        var result = Lucky.ToTrial().Analyse(Settings with { Algorithms = AlgorithmVersion.Of(2) });

        Assert.Equal(VerdictKind.OneArm, result.Findings[0].Verdict);
    }

    [Fact]
    public void Even_arms_with_many_events_keep_the_usual_interval()
    {
        var rows = Many(120, seed: 2, (random, i) => Draw(random, i % 2, hazard: i % 2 == 0 ? 0.3 : 0.15));

        var difference = rows.ToTrial().Analyse(Settings).Difference(Estimator.Arms);

        Assert.Equal(1.959964, (difference.Upper - difference.Estimate) / difference.StandardError, 1e-6);
    }

    [Fact]
    public void A_small_third_arm_without_events_is_not_ranked_first()
    {
        var rows = Lucky.Select((row, i) => row with { Arm = row.Arm == 1 ? 2 : i % 2 });

        var finding = rows.ToTrial().Analyse(Settings with { Arms = ["all"] }).Findings[0];

        Assert.Empty(finding.Assessment!.Ranking!.Beats);
    }

    [Fact]
    public void A_subgroup_without_events_has_an_interval_of_at_least_one_event()
    {
        var rows = Many(600, seed: 3, (random, i) =>
            i < 60 ? new(i % 2, 6, Died: false, X: 1) : Draw(random, i % 2, hazard: 0.03)
        );

        var result = rows.ToTrial().Analyse(Settings);

        // One death among 30 would cost that arm about 2.5 / 30.
        var gain = result.Estimates.Single(row => row.Group == "x = 1").Value;
        Assert.InRange(gain.Upper - gain.Estimate, 2.5 / 30, 0.5);
        Assert.InRange(0, gain.Lower, gain.Upper);
    }

    [Fact]
    public void A_small_second_arm_without_events_is_not_ranked_first()
    {
        State[] states = [new("ill", false), new("well", false), new("dead", true)];
        var builder = new TrialBuilder(states, ["A"]) { LaterColumns = ["second"] };
        for (var i = 0; i < 800; i++)
        {
            // Each first arm has 40 patients on the rare second arm, and 16 deaths among the 360 on the other.
            var dies = i / 2 >= 384;
            StateEntry[] path = dies ? [new(0, 0), new(0.5, 1), new(1, 2)] : [new(0, 0), new(0.5, 1)];
            builder.Add($"{i}", path, dies ? 1 : 6, [$"{i % 2}"]).AddLater(0.5, i / 2 < 40 ? "rare" : "usual");
        }

        var plan = new AnalysisPlan
        {
            Cohort = new()
            {
                Covariates = [],
                Tau = Tau,
                Decisions = ["well=second"],
            },
            Preferences = [new(states, [1, 1, 0])],
            Validate = false,
        };

        var finding = new TrialAnalysis(builder.Build(), plan).Run().Findings[0];

        Assert.Null(finding.FailedCheck);
        Assert.Empty(finding.Assessment!.Ranking!.Beats);
    }

    [Fact]
    public void The_verdict_rests_on_the_adjusted_comparison_unless_the_plan_says_otherwise()
    {
        var design = TrapDesign.Prognostic;
        VerdictKind[] Verdicts(PrimaryComparison? primary, Estimator estimator) =>
            [
                .. Enumerable
                    .Range(1, 12)
                    .Select(seed =>
                    {
                        var result = design.Draw(500, seed).Analyse(design.Settings, primary);
                        var verdict = result.Findings[0].Verdict;
                        Assert.Equal(result.Difference(estimator).Lower > 0, verdict == VerdictKind.OneArm);
                        Assert.True(
                            result.Difference(Estimator.Adjusted).StandardError
                                < 0.75 * result.Difference(Estimator.Arms).StandardError
                        );
                        return verdict;
                    }),
            ];

        var adjusted = Verdicts(primary: null, Estimator.Adjusted).Count(verdict => verdict == VerdictKind.OneArm);
        var unadjusted = Verdicts(PrimaryComparison.Unadjusted, Estimator.Arms)
            .Count(verdict => verdict == VerdictKind.OneArm);

        Assert.True(adjusted > unadjusted, $"{adjusted} against {unadjusted}");
    }
}
