using Grpc.Core;
using Sojourn.Analyses;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Reports;
using Sojourn.TrialFiles;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

/// <summary>Several arms, a second decision and states seen at visits, through the services.</summary>
public class TrialDesignTests(RunningServices services)
{
    private static readonly ArmDesign ThreeArms = new() { Effect = ArmEffect.Sectors };
    private static readonly DecisionDesign TwoDecisions = new() { DecidesRefractory = true };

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
        var analysis = await services.AnalyzeAsync(await services.StoreAsync(ThreeArms.Draw(2100, seed: 2)), ArmPlan());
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
        var ranking = new V1.Ranking
        {
            Best = { "a", "b" },
            Pairs =
            {
                new V1.RankedPair { Better = "a", Worse = "c" },
            },
        };
        var fitted = new V1.Recommendation { Arm = "b", OpenArms = { Text.OptionSyntax.List(open) } };

        Assert.Equal(
            advised,
            AdviceMessages.AdvisedArm(new() { Verdict = V1.Verdict.Undecided, Ranking = ranking }, fitted)
        );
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

    [Theory]
    [InlineData(V1.Method.Auto)]
    [InlineData(V1.Method.Augmented)]
    public async Task Stored_second_rules_advise_as_they_were_fitted(V1.Method method)
    {
        var trial = TwoDecisions.Draw(300, seed: 4);
        var plan = DecisionPlan(method);
        plan.Validation = method == V1.Method.Auto ? V1.Validation.Off : V1.Validation.On;

        var analysis = await AnalyzeAndVerifyAsync(trial, plan);
        var advice = await RecommendAsync(
            analysis,
            [.. Enumerable.Range(0, trial.Count).SelectMany(i => AtDecision(trial, i))]
        );

        var rule = analysis.Rules[0];
        Assert.Equal((8, 3), (rule.Regimes.Count, rule.SecondRules.Count));
        Assert.All(rule.SecondRules, second =>
        {
            var own = advice.Where(each => each.Decision == second.State && second.FirstArms.Contains(each.FirstArm));
            Assert.Equal(second.Patients, own.Count());
            Assert.Equal(
                second.Rule.TreatedShare,
                own.Count(each => each.Arm == second.Cohort.Treated) / (double)second.Patients
            );
        });
        Expect.Mentions(
            HtmlReport.Render(analysis),
            "and what next?",
            "On entering refractory after standard",
            "--decision response=second --decision refractory=second"
        );
        var lacking = new V1.NewPatient { Decision = "response", Baseline = { ["x"] = "0" } };
        await ExpectAsync(
            StatusCode.InvalidArgument,
            () => RecommendAsync(analysis, lacking),
            "needs the patient's first arm"
        );
    }

    [Theory]
    [InlineData("", "", "a")]
    [InlineData("response", "a", "m")]
    [InlineData("response", "b", "")]
    public void The_best_regimes_second_arm_is_advised_only_after_its_first(
        string decision,
        string firstArm,
        string advised
    )
    {
        var advice = new V1.Advice
        {
            Verdict = V1.Verdict.OneArm,
            Arm = "a",
            SecondArms = { ["response"] = "m" },
        };

        Assert.Equal(
            advised,
            AdviceMessages.AdvisedArm(
                advice,
                new()
                {
                    Arm = "other",
                    Decision = decision,
                    FirstArm = firstArm,
                }
            )
        );
    }

    /// <summary>
    /// The means are those of R's survfit with Guo and Tsiatis's weights, which is another estimator.
    /// </summary>
    [Fact]
    public void The_regimes_of_a_public_example_are_near_their_weighted_kaplan_meier_means()
    {
        var typed = new TypedOptions
        {
            ["--enters"] = ["response=TR:R=1", "death=U:delta=1"],
            ["--decision"] = ["response=Z"],
        };
        var plan = Plan(5, [], [1, 1, 0]);
        plan.MergeFrom(
            new V1.Plan
            {
                Cohort = new() { ArmColumn = "X", Decisions = { "response=Z" } },
                Rule = new() { Method = V1.Method.Auto },
            }
        );

        var analysis = InMemory(
            TrialFile.Read(Repository.Shared("trials/as-published/LRdata.csv"), typed.Parse()).Trial,
            plan
        );

        var regimes = analysis.Rules[0].Regimes;
        Assert.Equal(["1,1", "1,0", "0,1", "0,0"], regimes.Select(regime => string.Join(',', regime.Arms)));
        foreach (var (regime, mean) in regimes.Zip([2.877, 2.612, 2.649, 2.703]))
            Assert.Equal(mean, regime.Value.Estimate_, regime.Value.StandardError / 3);
    }

    [Fact]
    public async Task Three_arms_seen_at_visits_lie_between_their_earliest_and_latest_values()
    {
        var design = new VisitDesign { Spacings = [168, 42, 84] };
        var plan = Plan(VisitDesign.Tau, ["x"], [1, 1, 0, 0]);
        plan.MergeFrom(
            new V1.Plan
            {
                Cohort = new() { Arms = { "1", "0", "2" } },
                Rule = new() { Method = V1.Method.Augmented },
            }
        );

        var analysis = await AnalyzeAndVerifyAsync(design.Draw(450, seed: 5), plan);

        var rule = analysis.Rules[0];
        var truth = design.TrueDays(arm: 0)[..2].Sum();
        foreach (var (arm, value) in rule.ArmValues.Select(each => each.Value).Index())
        {
            Assert.InRange(
                value.Estimate_,
                rule.Earliest.ArmValues[arm].Value.Estimate_,
                rule.Latest.ArmValues[arm].Value.Estimate_
            );
            Assert.Equal(truth, value.Estimate_, 3 * value.StandardError);
        }

        Expect.Mentions(AnalysisText.Render(analysis), "just after the visit before");
        Expect.Mentions(HtmlReport.Render(analysis), "Other times for the changes", "Between visits");
    }

    [Fact]
    public async Task A_standing_plan_with_a_second_decision_follows_streamed_events()
    {
        var name = NewName();
        var events = Facts.Of(TwoDecisions.Draw(200, seed: 6));
        var plan = DecisionPlan(V1.Method.Augmented);
        Task RegisterAsync(V1.Plan each) =>
            services
                .Peers.Standing.RegisterPlanAsync(
                    new()
                    {
                        Trial = name,
                        Standing = new() { Plan = each, AfterEvents = 1 },
                    },
                    cancellationToken: Cancellation
                )
                .ResponseAsync;
        await Facts.RecordAsync(services.Peers.Ingestion, name, events, Cancellation);

        var mistyped = plan.Clone();
        mistyped.Cohort.Decisions[0] = "response=secnod";
        await ExpectAsync(StatusCode.InvalidArgument, () => RegisterAsync(mistyped), "no column 'secnod'");
        await RegisterAsync(plan);
        var versions = await Eventually.UntilAsync(
            () => services.Peers.VersionsAsync(name, Cancellation),
            found => found.Count > 0
        );

        Assert.Equal(
            8,
            (await services.Peers.AnalysisAsync(versions[0].AnalysisId, Cancellation)).Rules[0].Regimes.Count
        );
    }

    [Fact]
    public void What_does_not_combine_is_refused_by_name()
    {
        void Refused(Trial trial, V1.Plan plan, V1.Plan more, params string[] pieces)
        {
            plan.MergeFrom(more);
            Expect.Refusal(() => new CheckedPlan("snapshot", trial, plan), pieces);
        }

        var arms = ThreeArms.Draw(90, seed: 7);
        var decisions = TwoDecisions.Draw(200, seed: 7);
        var sweep = new V1.Plan { SweepPoints = 3, Preferences = { new V1.Preference { Weights = { 1, 0, 0 } } } };
        Refused(arms, ArmPlan(), new() { GivenRule = "x > 0" }, "`givenRule`", "more than two arms");
        Refused(arms, ArmPlan(), sweep, "A sweep", "more than two arms");
        Refused(
            arms,
            ArmPlan(),
            new()
            {
                Rule = new() { Method = V1.Method.Augmented, Kernel = V1.Kernel.Gaussian },
            },
            "Gaussian"
        );
        Refused(decisions, DecisionPlan(V1.Method.Auto), new() { GivenRule = "x > 0" }, "a second decision");
        Refused(decisions, DecisionPlan(V1.Method.Owl), new(), "owl cannot take a second decision");
        Refused(
            new VisitDesign().Draw(60, seed: 7),
            Plan(300, ["x"], [1, 1, 0, 0]),
            new(),
            "owl cannot take states that are seen"
        );
    }

    private static V1.Plan ArmPlan()
    {
        var plan = Plan(ArmDesign.Tau, ["x", "y"], ArmDesign.Weights);
        plan.Cohort.ArmColumn = "arm";
        plan.Cohort.Arms.Add("all");
        plan.Rule.Method = V1.Method.Auto;
        return plan;
    }

    private static V1.Plan DecisionPlan(V1.Method method)
    {
        var plan = Plan(DecisionDesign.Tau, ["x"], DecisionDesign.Weights);
        plan.Cohort.ArmColumn = "first";
        plan.Cohort.Arms.Add("all");
        plan.Cohort.Decisions.AddRange(TwoDecisions.Decisions);
        plan.Cohort.DecisionCovariates.Add("marker");
        plan.Rule.Method = method;
        return plan;
    }

    private static V1.Analysis InMemory(Trial trial, V1.Plan plan) =>
        new CheckedPlan("snapshot", trial, plan).RunInMemory(_ => { }, Cancellation);

    private static V1.NewPatient PatientOf(Trial trial, int patient) =>
        new() { Baseline = { trial.Columns.ToDictionary(column => column.Name, column => column.Text(patient)!) } };

    /// <summary>The patient as they were at their second decision, if they had one.</summary>
    private static IEnumerable<V1.NewPatient> AtDecision(Trial trial, int patient)
    {
        foreach (var record in trial.Later!.Times.RecordsOf(patient))
        {
            var known = PatientOf(trial, patient);
            known.Decision = trial.StateNames[trial.Paths.States[trial.Paths.Starts[patient] + 1]];
            known.Baseline["decision_time"] = $"{trial.Later.Times.Times[record]}";
            known.Baseline["marker"] = trial.Later.Columns[0].Text(record)!;
            yield return known;
        }
    }

    /// <summary>Verifying the bundle repeats the analysis in memory, from the events.</summary>
    private async Task<V1.Analysis> AnalyzeAndVerifyAsync(Trial trial, V1.Plan plan)
    {
        var analysis = await services.AnalyzeAsync(await services.StoreAsync(trial), plan);
        var bundle = await services.Peers.BundleAsync(analysis.AnalysisId, "", Cancellation);
        Assert.Empty(Bundles.Verification.Of(new MemoryStream(bundle), _ => { }, Cancellation).Differences);
        return analysis;
    }

    private async Task<V1.Recommendation[]> RecommendAsync(V1.Analysis analysis, params V1.NewPatient[] patients)
    {
        var request = new V1.RecommendRequest { AnalysisId = analysis.AnalysisId, Patients = { patients } };
        return [.. (await services.Peers.RecommendAsync(request, Cancellation)).Recommendations];
    }
}
