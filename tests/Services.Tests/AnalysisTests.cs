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
        var advice = await services.RecommendAsync(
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
            () => services.RecommendAsync(analysis.AnalysisId, new V1.NewPatient { PatientId = "p" }),
            "Patient p",
            "'z'"
        );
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
}
