using Sojourn.Analyses;
using Sojourn.Messages;
using Sojourn.Reports;
using Sojourn.Studies;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

/// <summary>
/// Clusters, targets and the primary comparison, through the services and into the words of a result.
/// </summary>
public class SamplingTests(RunningServices services) : DesignTestBase(services)
{
    [Fact]
    public async Task A_clustered_trial_is_stored_verified_and_repeated_with_its_design()
    {
        var plan = AutoPlan(TrapDesign.Cluster);
        plan.Cohort.Cluster = "SITE";
        plan.Primary = V1.Primary.Unadjusted;

        var analysis = await AnalyzeAndVerifyAsync(TrapDesign.Cluster.Draw(300, seed: 1), plan);

        Expect.Mentions(RepeatCommand.Line(analysis), "--cluster site", "--primary unadjusted");
        Expect.Mentions(
            AnalysisText.Render(analysis),
            "Unadjusted, as the plan asks",
            "difference, adjusted",
            "by site"
        );
        var difference = analysis.Rules[0].ArmDifference;
        Assert.InRange((difference.Upper - difference.Estimate_) / difference.StandardError, 2.09, 2.5);
    }

    [Fact]
    public async Task A_verdict_for_the_overlap_says_whom_it_is_for_and_what_would_undo_it()
    {
        var design = TrapDesign.Cui[2];
        var plan = AutoPlan(design);
        plan.Cohort.Propensity = V1.Propensity.Auto;
        plan.Cohort.Target = V1.Target.Overlap;
        plan.Validation = V1.Validation.Off;
        var trial = design.Draw(1500, seed: 2);

        var analysis = await AnalyzeAndVerifyAsync(trial, plan);

        var verdict = new Wording(analysis).Verdict(analysis.Rules[0]);
        Assert.Equal("Give arm A=1 to patients who could have had either arm.", verdict.Headline);
        Expect.Mentions(
            verdict.Reasons,
            "Adjusted for the covariates",
            $"{analysis.Rules[0].Advice.Confounding.EValueOfLimit:F2}"
        );
        Expect.Mentions(
            HtmlReport.Render(analysis),
            "The values and the verdict are for the patients who",
            "weighted as in the arms"
        );
        Expect.Mentions((await RecommendAsync(analysis, PatientOf(trial, 0)))[0].Warnings[^1], "only for patients who");
    }

    [Fact]
    public void Several_arms_have_an_adjusted_difference_for_each_pair()
    {
        var analysis = InMemory(ThreeArms.Draw(150, seed: 3), ArmPlan());

        var adjusted = analysis.Estimates.Where(row => row.Estimator is "adjusted").ToLookup(row => row.Quantity);
        var values = adjusted["arm"].ToDictionary(row => row.Arm, row => row.Estimate);
        Assert.Equal(["AB", "AC", "BC"], adjusted["difference"].Select(row => row.Arm + row.Versus));
        Assert.All(adjusted["difference"].Concat(adjusted["lead"]), row =>
            Assert.Equal(values[row.Arm] - values[row.Versus], row.Estimate, 1e-9)
        );
        double[] descending = [.. values.Values.OrderDescending()];
        Assert.Equal(descending[0] - descending[1], analysis.Rules[0].Advice.AdjustedDifference.Estimate_, 1e-9);
        Assert.Equal(analysis.Rules[0].Advice.Ranking.Lead.Estimate_, adjusted["lead"].Single().Estimate);
    }

    [Fact]
    public void Copied_patients_are_named_from_the_file_and_never_in_the_stored_result()
    {
        var lines = Trials.ToCsv(TrapDesign.Prognostic.Draw(100, seed: 4)).TrimEnd().Split('\n');
        var csv = string.Join('\n', [.. lines, .. lines[1..].Select(line => $"marker{line}")]);
        var file = TrialFiles.TrialFile.Read("twice.csv", System.Text.Encoding.UTF8.GetBytes(csv), new());
        var plan = new CheckedPlan("snapshot", file.Trial, AutoPlan(TrapDesign.Prognostic));

        var analysis = plan.RunInMemory(_ => { }, Cancellation);

        Assert.Contains("COPIED_PATIENTS", analysis.WarningCodes);
        Assert.DoesNotContain("marker", $"{analysis}", StringComparison.Ordinal);
        Expect.Mentions(file.Warnings(plan.Cohort)[0], "1 = marker1");
    }

    [Fact]
    public void A_comparison_counts_the_patients_whose_second_arm_changes()
    {
        var trial = TwoDecisions.Draw(400, seed: 5);
        AnalysisInFull With(double lambda)
        {
            var plan = DecisionPlan(V1.Method.Augmented);
            plan.Cohort.Covariates.Clear();
            plan.Rule.Lambda = lambda;
            plan.Validation = V1.Validation.Off;
            var (analysis, rules) = new CheckedPlan("snapshot", trial, plan).Compute(_ => { }, Cancellation);
            return new(analysis, trial, rules);
        }

        int Changing(AnalysisInFull first, AnalysisInFull second) =>
            Comparison.Of(first, second).Rules[0].PatientsChangingArm;
        var flexible = With(lambda: 0.001);
        var flat = With(lambda: 1000);

        // Without covariates, everyone has the same first arm under both.
        Assert.Equal(flexible.Analysis.Rules[0].TreatedShare, flat.Analysis.Rules[0].TreatedShare);
        Assert.InRange(Changing(flexible, flat), 1, flat.Analysis.Rules[0].SecondRules.Sum(rule => rule.Patients));
        Assert.Equal(0, Changing(flat, flat));
    }

    private static V1.Plan AutoPlan(TrapDesign design)
    {
        var plan = Plan(design.Tau, [.. design.Settings.Covariates], [1, 0]);
        plan.Rule.Method = V1.Method.Auto;
        return plan;
    }
}
