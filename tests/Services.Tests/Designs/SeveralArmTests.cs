using Grpc.Core;
using Sojourn.Analyses;
using Sojourn.Estimation;
using Sojourn.Reports;
using Sojourn.Studies;
using Sojourn.TrialFiles;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

/// <summary>Trials with more than two arms, through the services.</summary>
public class SeveralArmTests(RunningServices services) : DesignTestBase(services)
{
    [Theory]
    [InlineData(V1.Method.Auto, V1.RuleForm.Ridge, "predicted to be best")]
    [InlineData(V1.Method.Augmented, V1.RuleForm.Ridge, "the arm with the highest is given")]
    [InlineData(V1.Method.Augmented, V1.RuleForm.Tree, "The tree")]
    public async Task A_stored_rule_for_three_arms_advises_as_it_was_fitted(
        V1.Method method,
        V1.RuleForm form,
        string shown
    )
    {
        var trial = ThreeArms.Draw(240, seed: 1);
        var plan = ArmPlan();
        plan.Rule = new() { Method = method, Form = form };
        plan.Validation = method == V1.Method.Auto ? V1.Validation.Off : V1.Validation.On;

        var analysis = await AnalyzeAndVerifyAsync(trial, plan);
        var advice = await RecommendAsync(
            analysis,
            [.. Enumerable.Range(0, trial.Count).Select(i => PatientOf(trial, i))]
        );

        Assert.All(analysis.Rules[0].ArmRules, arm =>
            Assert.Equal(arm.Share, advice.Count(each => each.Arm == arm.Arm) / 240.0)
        );
        Assert.Equal(["A", "B", "C"], analysis.Rules[0].ArmValues.Select(arm => arm.Arm));
        Expect.Mentions(HtmlReport.Render(analysis), "Who should get which of A, B and C?", shown, "--arms A,B,C");
        Expect.Mentions(AnalysisText.Render(analysis, withDetails: true), "gain over C");
    }

    [Fact]
    public async Task A_patient_is_advised_among_the_arms_that_are_open_to_them()
    {
        var analysis = await Services.AnalyzeAsync(await Services.StoreAsync(ThreeArms.Draw(2100, seed: 2)), ArmPlan());
        static V1.NewPatient With(params string[] open) =>
            new() { Baseline = { ["x"] = "0.8", ["y"] = "0.5" }, OpenArms = { open } };

        var advice = await RecommendAsync(analysis, With(), With("C", "B"), With("C"));

        Assert.Equal(V1.Verdict.Tailor, analysis.Rules[0].Advice.Verdict);
        Assert.Equal([("A", "B"), ("B", "C"), ("C", "")], advice.Select(each => (each.AdvisedArm, each.Rival)));
        Assert.Contains("first choice, 'A', is not open", Assert.Single(advice[1].Warnings));
        Expect.Mentions(RecommendationText.Render(analysis, advice), "gain from B over C", "Only C is open");
        await ExpectAsync(StatusCode.InvalidArgument, () => RecommendAsync(analysis, With("D")), "no arm 'D'");
    }

    [Theory]
    [InlineData("", "")]
    [InlineData("a,c", "a")]
    [InlineData("a,b", "")]
    [InlineData("b,c", "")]
    public void Of_tied_arms_one_is_advised_only_where_it_beats_all_others_that_are_open(string open, string advised)
    {
        var conclusion = new Conclusion(VerdictKind.Undecided) { Beats = [("a", "c")] };
        var situation = new Situation(OpenArms: open is "" ? null : Text.OptionSyntax.List(open));

        Assert.Equal(advised, conclusion.AdvisedArm("b", isBeyondValidated: false, situation) ?? "");
    }

    [Theory]
    [InlineData("", "", "B", "C")]
    [InlineData("C", "", "C", "B")]
    [InlineData("", "B", "C", "B")]
    public void A_list_of_two_arms_gives_the_analysis_without_it(
        string treated,
        string control,
        string first,
        string second
    )
    {
        var trial = ThreeArms.Draw(90, seed: 3);
        string IdOf(V1.CohortSettings arms)
        {
            var plan = Plan(ArmDesign.Tau, ["x"], ArmDesign.Weights);
            plan.Cohort.MergeFrom(new V1.CohortSettings(arms) { ArmColumn = "arm" });
            return new CheckedPlan("snapshot", trial, plan).AnalysisId;
        }

        Assert.Equal(
            IdOf(new() { Treated = first, Control = second }),
            IdOf(
                new()
                {
                    Arms = { "B", "C" },
                    Treated = treated,
                    Control = control,
                }
            )
        );
    }

    /// <summary>The restricted means are those of R's survfit.</summary>
    [Theory]
    [InlineData("colon.csv", "rx", 2555, new[] { 1687.920535, 1894.469889, 1691.681496 }, "Give Lev+5FU to everyone.")]
    [InlineData(
        "as-published/ACTG175.txt",
        "arms",
        1000,
        new[] { 827.8806389, 920.9521453, 918.3685806, 902.6134937 },
        "tied for best: arm arms=1, arm arms=2 and arm arms=3."
    )]
    [InlineData(
        "as-published/her2-adtte.csv.gz",
        "TRT01P",
        2,
        new[] { 1.849893682, 1.787066026, 1.703518435, 1.721025022 },
        "tied for best: tablemab + vismab 52 weeks and tablemab x 12"
    )]
    public void Public_trials_of_several_arms_have_their_restricted_means(
        string file,
        string arm,
        double tau,
        double[] means,
        string headline
    )
    {
        var typed = file.EndsWith(".txt", StringComparison.Ordinal)
            ? new TypedOptions { ["--enters"] = ["event=days:cens=1"] }
            : [];
        var trial = TrialFile.Read(Repository.Shared($"trials/{file}"), typed.Parse()).Trial;
        var plan = Plan(tau, [], [.. trial.States.Select(state => state.Absorbing ? 0.0 : 1)]);
        plan.MergeFrom(
            new V1.Plan
            {
                Cohort = new() { ArmColumn = arm, Arms = { "all" } },
                Rule = new() { Method = V1.Method.Augmented },
            }
        );

        var analysis = InMemory(trial, plan);

        Expect.Close(means, analysis.Rules[0].ArmValues.Select(each => each.Value.Estimate_), 1e-8 * tau);
        Expect.Mentions(new Wording(analysis).Verdict(analysis.Rules[0]).Headline, headline);
    }
}
