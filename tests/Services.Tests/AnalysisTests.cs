using Grpc.Core;
using Sojourn.Analyses;
using Sojourn.Reports;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

public class AnalysisTests(RunningServices services)
{
    [Theory]
    [InlineData(V1.CensoringModel.Pooled, V1.Method.Owl, V1.Kernel.Linear)]
    [InlineData(V1.CensoringModel.Cox, V1.Method.Owl, V1.Kernel.Gaussian)]
    [InlineData(V1.CensoringModel.ByArm, V1.Method.Ico, V1.Kernel.Linear)]
    [InlineData(V1.CensoringModel.ByState, V1.Method.Dr, V1.Kernel.Linear)]
    [InlineData(V1.CensoringModel.Auto, V1.Method.Augmented, V1.Kernel.Linear)]
    [InlineData(V1.CensoringModel.Cox, V1.Method.Dr, V1.Kernel.Linear)]
    [InlineData(V1.CensoringModel.Pooled, V1.Method.Augmented, V1.Kernel.Gaussian)]
    [InlineData(V1.CensoringModel.Cox, V1.Method.Augmented, V1.Kernel.Linear, V1.RuleForm.Lasso)]
    [InlineData(V1.CensoringModel.Pooled, V1.Method.Augmented, V1.Kernel.Linear, V1.RuleForm.Tree)]
    public async Task The_services_give_what_memory_gives_and_stored_rules_decide_as_they_were_fitted(
        V1.CensoringModel censoring,
        V1.Method method,
        V1.Kernel kernel,
        V1.RuleForm form = default
    )
    {
        var trial = Trials.Simulated(150, seed: 11);
        var plan = Plan(2, ["Z1", "Z2", "Z1:Z2"], [1, 1, 0], [1, 0, 0]);
        plan.Censoring = censoring;
        plan.Rule.Method = method;
        plan.Rule.Kernel = kernel;
        plan.Rule.Form = form;
        var snapshotId = await services.StoreAsync(trial);

        var analysis = await services.AnalyzeAsync(snapshotId, plan);
        var advice = await RecommendAsync(
            analysis.AnalysisId,
            [
                .. Enumerable
                    .Range(0, trial.Count)
                    .Select(i => new V1.NewPatient
                    {
                        Baseline = { trial.Columns.ToDictionary(column => column.Name, column => column.Text(i)!) },
                        Preference = new() { Weights = { 1, 0.8, 0 } },
                    }),
            ]
        );

        Assert.Equal(new CheckedPlan(snapshotId, trial, plan).RunInMemory(_ => { }, Cancellation), analysis);
        Assert.All(analysis.Rules, rule => Assert.InRange(rule.Validated.Rule.StandardError, 0.01, 0.3));
        Assert.All(advice, each => Assert.Equal(analysis.Rules[0].RuleId, each.RuleId));
        Assert.Equal(analysis.Rules[0].TreatedShare, advice.Count(each => each.Arm == "1") / 150.0);
        Assert.Equal(
            kernel == V1.Kernel.Gaussian,
            analysis.Warnings.Any(warning => warning.Contains("no theory behind it"))
        );
    }

    [Fact]
    public async Task A_repeat_is_a_look_up_and_a_new_preference_reuses_the_rest()
    {
        var snapshotId = await services.StoreAsync(Trials.Simulated(80, seed: 12));
        var first = await services.AnalyzeAsync(snapshotId, Plan(2, ["Z1"], [0, 1, 0]));
        const string mark = "set summary = jsonb_set(summary::jsonb, '{0}', '12345')::json where snapshot_id = $1";
        await services.TamperAsync($"update gateway.analyses {mark.Replace("{0}", "{censored}")}", snapshotId);
        await services.TamperAsync($"update fitting.rules {mark.Replace("{0}", "{objective}")}", snapshotId);

        var again = await services.AnalyzeAsync(snapshotId[..8], Plan(2, ["z1"], [0, 1, 0]));
        var wider = await services.AnalyzeAsync(snapshotId, Plan(2, ["Z1"], [1, 1, 0], [0, 1, 0]));

        Assert.Equal((first.AnalysisId, 12345), (again.AnalysisId, again.Censored));
        Assert.Equal((first.Rules[0].RuleId, 12345), (wider.Rules[1].RuleId, wider.Rules[1].Objective));
        Assert.Equal(
            ["[0, 1, 0]", "[1, 1, 0]"],
            await services.QueryAsync<string>(
                "select summary::jsonb ->> 'weights' from fitting.rules where snapshot_id = $1 order by 1",
                snapshotId
            )
        );
    }

    [Fact]
    public void A_rules_id_depends_on_its_snapshot_and_not_on_how_a_default_is_spelled()
    {
        var trial = Trials.Simulated(60, seed: 13);
        string RuleId(string snapshotId, Action<V1.Plan> change)
        {
            var plan = Plan(1, ["Z1"], [1, 1, 0]);
            change(plan);
            return new CheckedPlan(snapshotId, trial, plan).RunInMemory(_ => { }, Cancellation).Rules[0].RuleId;
        }

        static void SpellOutDefaults(V1.Plan plan)
        {
            plan.Rule.Method = V1.Method.Owl;
            plan.Cohort.Control = "-1.0";
            plan.Validation = V1.Validation.Off;
        }

        Assert.NotEqual(RuleId("a", _ => { }), RuleId("b", _ => { }));
        Assert.Equal(RuleId("a", _ => { }), RuleId("a", SpellOutDefaults));
    }

    [Fact]
    public async Task Bad_requests_get_their_own_codes()
    {
        var snapshotId = await services.StoreAsync(Trials.Five);
        var analysis = await services.AnalyzeAsync(snapshotId, Plan(10, ["z"], [1, 1, 0]));
        var cox = Plan(10, ["z"], [1, 1, 0]);
        cox.Censoring = V1.CensoringModel.Cox;

        await ExpectAsync(
            StatusCode.InvalidArgument,
            () => services.AnalyzeAsync(snapshotId, Plan(10, ["z"], [1, 1])),
            "3 states"
        );
        await ExpectAsync(
            StatusCode.InvalidArgument,
            () => services.AnalyzeAsync(snapshotId, Plan(double.NaN, ["z"], [1, 1, 0])),
            "positive number"
        );
        await ExpectAsync(StatusCode.InvalidArgument, () => services.AnalyzeAsync(snapshotId, new()), "`preferences`");
        await ExpectAsync(
            StatusCode.InvalidArgument,
            () => services.AnalyzeAsync(snapshotId, cox),
            "censored patients"
        );
        await ExpectAsync(StatusCode.InvalidArgument, () => services.AnalyzeAsync("' or 1=1 --", new()), "hexadecimal");
        await ExpectAsync(StatusCode.NotFound, () => services.AnalyzeAsync(new('0', 64), new()), "no snapshot");
        await ExpectAsync(
            StatusCode.InvalidArgument,
            () => RecommendAsync(analysis.AnalysisId, new V1.NewPatient { PatientId = "p" }),
            "Patient p",
            "'z'"
        );
    }

    [Fact]
    public void The_words_claim_a_gain_from_tailoring_only_where_there_is_one()
    {
        string Text(int scenario, int seed) =>
            string.Join(
                ' ',
                AnalysisText
                    .Render(
                        new CheckedPlan(
                            "s",
                            Trials.Simulated(600, seed, scenario),
                            Plan(3, ["Z1", "Z2"], [0, 1, 0])
                        ).RunInMemory(_ => { }, Cancellation)
                    )
                    .Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries)
            );

        Expect.Mentions(Text(scenario: 2, seed: 1), "Give arm A=1 if", "Tailoring beats both single arms");
        Expect.Mentions(
            Text(scenario: 0, seed: 1),
            "The data do not decide",
            "The data do not show that tailoring does better."
        );
    }

    [Fact]
    public async Task Without_validation_no_benefit_is_claimed_and_a_small_trial_says_why()
    {
        var plan = Plan(3, ["Z1", "Z2"], [0, 1, 0]);
        plan.Validation = V1.Validation.Off;

        var skipped = await services.AnalyzeAsync(
            await services.StoreAsync(Trials.Simulated(600, seed: 1, scenario: 2)),
            plan
        );
        var small = await services.AnalyzeAsync(await services.StoreAsync(Trials.Five), Plan(10, ["z"], [1, 1, 0]));

        Assert.True(skipped.Rules[0].Jackknife.VersusTreated.SimultaneousLower > 0);
        Assert.All([skipped, small], analysis =>
            Expect.Mentions(
                new Wording(analysis).Verdict(analysis.Rules[0]).Reasons,
                "Tailoring was not tested",
                "not validated"
            )
        );
        Assert.Contains(small.Warnings, warning => warning.Contains("too small to validate"));
    }

    [Fact]
    public async Task A_sweep_fits_the_rules_between_two_preferences()
    {
        var snapshotId = await services.StoreAsync(Trials.Simulated(120, seed: 14));
        var plan = Plan(2, ["Z1", "Z2"], [1, 0, 0], [0, 1, 0]);
        plan.SweepPoints = 5;

        var sweep = await services.AnalyzeAsync(snapshotId, plan);

        Assert.Equal(
            (await services.AnalyzeAsync(snapshotId, Plan(2, ["Z1", "Z2"], [0.75, 0.25, 0]))).Rules[0].RuleId,
            sweep.Rules[1].RuleId
        );
        Expect.Close(
            sweep.Rules.Skip(1).Zip(sweep.Rules, (now, before) => now.TreatedShare - before.TreatedShare),
            sweep.Sweep.Skip(1).Select(step => step.ToTreated - step.ToControl),
            1e-12
        );
        Assert.True(sweep.Sweep[^1].ChangedFromFirst > 0);
        Expect.Mentions(AnalysisText.Render(sweep), "Preference sweep", "0.75,0.25,0");
    }

    [Fact]
    public void A_cohort_that_was_not_randomised_gets_its_assumption_or_a_warning()
    {
        var trial = new Estimation.Simulation.ConfoundedDesign().Draw(800, new(1));
        string Warnings(V1.Propensity propensity, params string[] covariates)
        {
            var plan = Plan(3, covariates, [0, 1, 0]);
            plan.Cohort.Propensity = propensity;
            plan.Rule.Method = V1.Method.Augmented;
            return string.Join('\n', new CheckedPlan("s", trial, plan).RunInMemory(_ => { }, Cancellation).Warnings);
        }

        Expect.Mentions(
            Warnings(V1.Propensity.Observed, "Z1", "Z2"),
            "The arms differ in 'Z1'",
            "--propensity logistic"
        );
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
        var trial = new Estimation.Simulation.FollowUpDesign(Estimation.Simulation.FollowUpPattern.ByArm).Draw(
            400,
            new(1)
        );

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

    [Theory]
    [InlineData(2, V1.Verdict.Tailor)]
    [InlineData(0, V1.Verdict.Undecided)]
    public async Task A_patient_is_advised_the_rules_arm_only_where_the_evidence_supports_the_rule(
        int scenario,
        V1.Verdict verdict
    )
    {
        var analysis = await services.AnalyzeAsync(
            await services.StoreAsync(Trials.Simulated(400, seed: 1, scenario)),
            Plan(3, ["Z1", "Z2"], [0, 1, 0])
        );

        var advice = await RecommendAsync(
            analysis.AnalysisId,
            new V1.NewPatient { Baseline = { ["Z1"] = "0.9", ["Z2"] = "-0.9" } }
        );

        Assert.NotEmpty(advice[0].Arm);
        Assert.Equal(
            (verdict, verdict == V1.Verdict.Tailor ? advice[0].Arm : ""),
            (advice[0].Verdict, advice[0].AdvisedArm)
        );
        Assert.Contains(
            new Wording(analysis).Verdict(analysis.Rules[0]).Headline[..20],
            RecommendationText.Render(analysis, [.. advice])
        );
    }

    [Theory]
    [InlineData(0.1, "That does not settle it: adjusted for the covariates")]
    [InlineData(-0.5, "But the arms change places: adjusted for the covariates")]
    public void The_words_tell_a_gain_that_adjusting_weakens_from_one_that_it_reverses(double share, string words)
    {
        var trial = Trials.Simulated(200, seed: 1, scenario: 0);
        var analysis = new CheckedPlan("s", trial, Plan(3, ["Z1"], [0, 1, 0])).RunInMemory(_ => { }, Cancellation);
        var rule = analysis.Rules[0];
        rule.Advice.Verdict = V1.Verdict.Undecided;
        rule.Advice.AdjustedDifference = new() { Estimate_ = share * rule.ArmDifference.Estimate_ };

        Expect.Mentions(HtmlReport.Render(analysis), words);
    }

    [Fact]
    public async Task Advice_says_so_when_no_fitted_preference_is_near_the_patients()
    {
        var analysis = await services.AnalyzeAsync(await services.StoreAsync(Trials.Five), Plan(10, ["z"], [1, 1, 0]));
        static V1.NewPatient Valuing(double first) =>
            new()
            {
                Baseline = { ["z"] = "2" },
                Preference = new() { Weights = { first, 1, 0 } },
            };

        var advice = await RecommendAsync(analysis.AnalysisId, Valuing(0.75), Valuing(0.7));

        Assert.Empty(advice[0].Warnings);
        Expect.Mentions(Assert.Single(advice[1].Warnings), "0.7,1,0", "1,1,0", "far from");
    }

    [Fact]
    public async Task Fitting_applies_rules_as_the_Gateway_does_for_each_of_many_first_callers()
    {
        var analysis = await services.AnalyzeAsync(
            await services.StoreAsync(Trials.Simulated(200, seed: 7)),
            Plan(3, ["Z1", "Z2"], [0, 1, 0], [1, 1, 0])
        );
        V1.NewPatient[] patients =
        [
            .. Enumerable
                .Range(-9, 19)
                .Select(tenths => new V1.NewPatient { Baseline = { ["Z1"] = $"{tenths}e-1", ["Z2"] = "0" } }),
        ];
        var request = new V1.ApplyRulesRequest
        {
            RuleIds = { analysis.Rules.Select(rule => rule.RuleId) },
            Patients = { patients },
        };

        var advised = await Task.WhenAll(patients.Select(patient => RecommendAsync(analysis.AnalysisId, patient)));
        var applied = await services.Peers.Fitting.ApplyRulesAsync(request, cancellationToken: Cancellation);

        Assert.Equal(2 * patients.Length, applied.Recommendations.DistinctBy(each => each.DecisionValue).Count());
        Assert.Equal(
            applied.Recommendations.Select(each => (each.RuleId, each.Arm, each.DecisionValue)),
            advised.SelectMany(advice => advice).Select(each => (each.RuleId, each.Arm, each.DecisionValue))
        );
    }

    [Fact]
    public async Task A_mistyped_covariate_of_a_new_patient_gets_the_nearest_match()
    {
        var analysis = await services.AnalyzeAsync(
            await services.StoreAsync(Trials.Parse(Trials.FiveCsv.Replace(",z", ",marker"))),
            Plan(10, ["marker"], [1, 1, 0])
        );

        await ExpectAsync(
            Grpc.Core.StatusCode.InvalidArgument,
            () => RecommendAsync(analysis.AnalysisId, new V1.NewPatient { Baseline = { ["makrer"] = "2" } }),
            "needs the covariate 'marker'",
            "Did you mean 'makrer'?"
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

    private async Task<V1.Recommendation[]> RecommendAsync(string analysisId, params V1.NewPatient[] patients) =>
        [
            .. (
                await services.Peers.Gateway.RecommendAsync(
                    new() { AnalysisId = analysisId, Patients = { patients } },
                    cancellationToken: Cancellation
                )
            ).Recommendations,
        ];
}
