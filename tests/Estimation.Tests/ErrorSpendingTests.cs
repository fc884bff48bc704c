using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

public class ErrorSpendingTests
{
    private static readonly Preference Worth = new(ArmDesign.States, ArmDesign.Weights);

    [Theory]
    [InlineData(1, 0)]
    [InlineData(7, 0)]
    [InlineData(20, 0)]
    [InlineData(20, 400)]
    [InlineData(20, 100)]
    [InlineData(0, 100)]
    public void The_levels_add_up_to_the_error_rate_and_later_looks_get_nothing(int looks, int plannedPatients)
    {
        var spending = new ErrorSpending(looks, plannedPatients);
        var levels = new List<double>();
        var spent = 0.0;
        for (var look = 1; look <= 22; look++)
        {
            levels.Add(spending.Level(look, spent, Followed(patients: 10 * look, until: 10)));
            spent = ErrorSpending.SpentAfter(spent, levels[^1]);
        }

        Assert.Equal(0.05, levels.Sum(), 1e-15);
        Assert.All(levels, level => Assert.True(level >= 0));
        Assert.Equal([0, 0], levels[^2..]);
    }

    [Fact]
    public void Follow_up_that_matures_earns_a_level_and_follow_up_that_is_withdrawn_earns_none()
    {
        var spending = new ErrorSpending(Looks: 0, PlannedPatients: 100);

        // 100 patients who are followed for half of τ are half of the trial, and 0.05 · (1/2)³ = 0.00625.
        Assert.Equal(0.00625, spending.Level(look: 1, spent: 0, Followed(100, until: 5)));
        Assert.Equal(0.04375, spending.Level(look: 2, spent: 0.00625, Followed(100, until: 10)));
        Assert.Equal(0, spending.Level(look: 2, spent: 0.00625, Followed(90, until: 5)));
    }

    [Fact]
    public void One_arm_is_claimed_only_at_the_level_of_the_look()
    {
        var censoring = CensoringFit.Estimate(TiedArms(patients: 300, "A", "C"));
        Assessment At(double? level) => Estimates.Weigh(censoring, [new(Worth, Tailors: false, null)], new(), level)[0];

        Assert.Equal(VerdictKind.OneArm, At(null).Verdict);
        Assert.Equal(VerdictKind.Undecided, At(1e-10).Verdict);
        Assert.Equal(VerdictKind.Undecided, At(0).Verdict);
        Assert.Equal(2.3263, At(0.02).Difference.CriticalValue, 1e-4);
        Assert.Equal(2.3263, At(0.02).AdjustedDifference!.Value.CriticalValue, 1e-4);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Several_arms_or_regimes_are_ranked_only_at_the_level_of_the_look(bool asRegimes)
    {
        var censoring = CensoringFit.Estimate(TiedArms(patients: 450, "A", "B", "C"));
        var regimes = asRegimes ? new ArmEstimates(censoring).RestrictedMeans(Worth) : null;
        var rule = new JudgedRule(Worth, Tailors: false, Validation: null) { Regimes = regimes };
        Ranking At(double? level) => Estimates.Weigh(censoring, [rule], new(), level)[0].Ranking!;

        Assert.NotEmpty(At(null).Beats);
        Assert.Empty(At(1e-10).Beats);
        Assert.Empty(At(0).Beats);

        // Each side of each of the three pairs gets 0.001.
        Assert.Equal(3.0902, At(0.006).Lead.CriticalValue, 1e-4);
    }

    [Theory]
    [InlineData(0.002, true)]
    [InlineData(0.001, false)]
    [InlineData(0, false)]
    public void A_gain_of_three_standard_errors_supports_tailoring_at_a_level_above_its_p_value(
        double level,
        bool isSupported
    )
    {
        var censoring = CensoringFit.Estimate(Followed(100, until: 10));
        var gain = new ValueEstimate(Estimate: 3, StandardError: 1, CriticalValue: 2.2);
        var validation = new RuleValidation(Method.Augmented, Decisions: null!, new(gain, [gain, gain], [gain, gain]));
        var rule = new JudgedRule(censoring.Cohort.Trial.Weights(1, 0), Tailors: true, validation);

        var advice = Estimates.Weigh(censoring, [rule], new(), level)[0];

        Assert.Equal(isSupported ? VerdictKind.Tailor : VerdictKind.Undecided, advice.Verdict);
    }

    private static Cohort TiedArms(int patients, params string[] arms)
    {
        var trial = new ArmDesign { Effect = ArmEffect.TwoTied }.Draw(patients, seed: 1701);
        return new(
            trial,
            new()
            {
                ArmColumn = "arm",
                Arms = arms,
                Covariates = ["x"],
                Tau = ArmDesign.Tau,
            }
        );
    }

    /// <summary>Patients who are all alive at their last contact, under a τ of 10.</summary>
    private static Cohort Followed(int patients, double until)
    {
        var builder = new TrialBuilder([new("alive", false), new("dead", true)], ["A"]);
        for (var i = 0; i < patients; i++)
            builder.Add($"{i}", [new(0, 0)], until, [i % 2 == 0 ? "1" : "-1"]);
        return new(builder.Build(), new() { Covariates = [], Tau = 10 });
    }
}
