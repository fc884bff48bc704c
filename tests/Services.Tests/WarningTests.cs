using Sojourn.Analyses;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

public class WarningTests
{
    [Fact]
    public void A_cohort_that_was_not_randomised_gets_its_assumption_or_a_failed_check()
    {
        var trial = new Studies.ConfoundedDesign().Draw(800, new(1));
        string Warnings(V1.Propensity propensity, params string[] covariates)
        {
            var plan = Plan(3, covariates, [0, 1, 0]);
            plan.Cohort.Propensity = propensity;
            plan.Rule.Method = V1.Method.Augmented;
            return string.Join('\n', new CheckedPlan("s", trial, plan).RunInMemory(_ => { }, Cancellation).Warnings);
        }

        Expect.Mentions(Warnings(V1.Propensity.Observed, "Z1", "Z2"), "The arms differ in Z1", "--propensity auto");
        Expect.Mentions(Warnings(V1.Propensity.Logistic, "Z1", "Z2"), "no unmeasured confounding");
    }

    [Theory]
    [InlineData(0.5, "Nobody changes state by τ = 0.5")]
    [InlineData(2, "Only 2 patients of 40 change state by τ = 2")]
    [InlineData(30, null)]
    public void A_tau_in_the_wrong_unit_gets_a_warning(double tau, string? expected)
    {
        var trial = Trials.Parse(
            "id,t1,t2,s1,s2,A,z"
                + string.Concat(Enumerable.Range(1, 40).Select(i => $"\n{i},0,{i},1,2,{i % 2},{i % 3}"))
        );

        var warning = new CheckedPlan("s", trial, Plan(tau, ["z"], [1, 0]))
            .RunInMemory(_ => { }, Cancellation)
            .Warnings.SingleOrDefault(warning => warning.Contains("same unit"));

        Assert.Equal(expected, warning?.Split(", so")[0]);
    }

    [Theory]
    [InlineData(V1.CensoringModel.Pooled, true)]
    [InlineData(V1.CensoringModel.ByArm, false)]
    public void Pooled_censoring_gets_a_warning_where_one_arm_loses_more(V1.CensoringModel model, bool warns)
    {
        var trial = new Studies.FollowUpDesign(Studies.FollowUpPattern.ByArm).Draw(400, new(1));

        var analysis = new CheckedPlan(
            "s",
            trial,
            new(Plan(2, ["Z1"], [1, 1, 0])) { Censoring = model, Validation = V1.Validation.Off }
        ).RunInMemory(_ => { }, Cancellation);

        Assert.Equal(
            warns,
            analysis.Warnings.Any(warning =>
                warning.Contains("Censoring differs between the arms") && warning.Contains("--censoring by-arm")
            )
        );
    }

    [Fact]
    public void Poor_overlap_gets_a_warning()
    {
        var plan = Plan(10, ["z"], [1, 1, 0]);
        plan.Cohort.PropensityColumn = "p";
        var trial = Trials.Parse(
            string.Join(
                '\n',
                Trials
                    .FiveCsv.Split('\n')
                    .Select(row =>
                        row
                        + (
                            row[0] == 'i' ? ",p"
                            : row[0] == '2' ? ",0.99"
                            : ",0.5"
                        )
                    )
            )
        );

        Assert.Contains(new CheckedPlan("s", trial, plan).RunInMemory(_ => { }, Cancellation).Warnings, warning =>
            warning.Contains("Overlap is poor") && warning.Contains("1 patient ")
        );
    }

    [Fact]
    public void A_value_above_tau_is_reported_and_never_clipped()
    {
        var trial = TrialFiles.TrialFile.Read(Repository.Shared("trials/hf-action.csv"), new()).Trial;
        var plan = Plan(1095, ["age", "sex", "bmi", "bipllvef", "diabetes", "COPD"], [1, 1, 0]);
        plan.Cohort.ArmColumn = "trt_ab";
        plan.Rule.Lambda = 0.005;

        var analysis = new CheckedPlan("s", trial, plan).RunInMemory(_ => { }, Cancellation);

        Assert.InRange(analysis.Rules[0].PlugIn.Rule.Estimate_, 1096, 1200);
        Assert.Contains(analysis.Warnings, warning => warning.Contains("more than any patient can have (1095)"));
    }
}
