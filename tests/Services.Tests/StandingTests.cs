using Grpc.Core;
using Sojourn.Bundles;
using Sojourn.Client;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

public class StandingTests(RunningServices services)
{
    private readonly string name = NewName();
    private readonly Peers peers = services.Peers;

    [Fact]
    public async Task Versions_follow_the_data_but_only_a_promotion_changes_the_rule_in_use()
    {
        var events = Facts.Of(Trials.Simulated(200, seed: 21));
        var half = Array.FindIndex(events, fact => fact.PatientId == "101");
        Task<V1.RecommendResponse> RecommendAsync() =>
            peers
                .Gateway.RecommendAsync(
                    new()
                    {
                        Trial = name,
                        Actor = "doctor",
                        Patients =
                        {
                            new V1.NewPatient { PatientId = "new", Baseline = { ["Z1"] = "0.5", ["Z2"] = "0.5" } },
                        },
                    },
                    cancellationToken: Cancellation
                )
                .ResponseAsync;
        await Facts.RecordAsync(peers.Ingestion, name, events[..half], Cancellation);
        await RegisterAsync(new() { Plan = Plan(2, ["Z1", "Z2"], [0, 1, 0]), AfterEvents = events.Length - half });

        var first = await NextVersionAsync(after: 0);
        await ExpectAsync(StatusCode.FailedPrecondition, RecommendAsync, "promoted");
        await ExpectAsync(
            StatusCode.InvalidArgument,
            () =>
                peers
                    .Standing.PromoteRuleAsync(new() { Trial = name, Version = 1 }, cancellationToken: Cancellation)
                    .ResponseAsync,
            "needs a reason"
        );
        await peers.Standing.PromoteRuleAsync(
            new()
            {
                Trial = name,
                Version = 1,
                Actor = "board",
                Reason = "first look",
            },
            cancellationToken: Cancellation
        );
        await Facts.RecordAsync(peers.Ingestion, name, events[half..], Cancellation);
        var second = await NextVersionAsync(after: 1);

        Assert.Equal(
            [(1, 100), (2, 200)],
            (await peers.VersionsAsync(name, Cancellation)).Select(version => (version.Version, version.Patients))
        );
        var analysis = await peers.AnalysisAsync(first.AnalysisId, Cancellation);
        Assert.Contains(analysis.Warnings, warning => warning.Contains("repeated looks"));
        Assert.Equal(analysis.Rules[0].RuleId, Assert.Single((await RecommendAsync()).Recommendations).RuleId);
        Expect.Mentions(
            string.Join('\n', await peers.HistoryAsync(new() { RuleId = analysis.Rules[0].RuleId[..8] }, Cancellation)),
            "published version 1",
            "into use",
            "first look",
            "gave 1 recommendation"
        );
        Expect.Mentions(
            Assert.Single(await peers.HistoryAsync(new() { Trial = name, PatientId = "new" }, Cancellation)).What,
            analysis.Rules[0].RuleId
        );

        var changes = await peers.Audit.CompareAnalysesAsync(
            new() { FirstAnalysisId = first.AnalysisId, SecondAnalysisId = second.AnalysisId },
            cancellationToken: Cancellation
        );
        var before = changes.Rules[0].First;
        var after = changes.Rules[0].Second;
        var trial = Trials.Simulated(200, seed: 21);
        bool Treats(V1.Rule rule, int i) =>
            rule.Intercept + rule.Coefficients.Sum(term => term.Value * trial.Column(term.Key).Numbers![i]) > -1e-6;
        Assert.Equal(
            (100, 0, 0, 200),
            (changes.PatientsAdded, changes.FollowUpChanged, changes.SettingsChanged.Count, changes.Rules[0].Patients)
        );
        Assert.Equal(
            Enumerable.Range(0, 200).Count(i => Treats(before, i) != Treats(after, i)),
            changes.Rules[0].PatientsChangingArm
        );
        await RegisterAsync(null);
    }

    [Fact]
    public async Task A_plan_may_come_before_the_patients_and_a_burst_becomes_one_version_once_it_is_quiet()
    {
        var events = Facts.Of(Trials.Simulated(80, seed: 22));
        await Facts.RecordAsync(peers.Ingestion, name, events[..1], Cancellation);
        await ExpectAsync(
            StatusCode.InvalidArgument,
            () => RegisterAsync(new() { Plan = Plan(2, ["Z9"], [0, 1, 0]), QuietSeconds = 1 }),
            "no baseline column 'Z9'"
        );
        await RegisterAsync(new() { Plan = Plan(2, ["Z1"], [0, 1, 0]), QuietSeconds = 3 });
        Expect.Mentions(
            (
                await Eventually.UntilAsync(
                    () => peers.StandingAsync(name, Cancellation),
                    status => status.LastFailure is not ""
                )
            ).LastFailure,
            "no patients"
        );

        foreach (var burst in events[1..].Chunk(30))
            await Facts.RecordAsync(peers.Ingestion, name, burst, Cancellation);

        Assert.Equal(80, (await NextVersionAsync(after: 0)).Patients);
        await RegisterAsync(null);
    }

    [Fact]
    public async Task Planned_looks_spend_the_error_rate_once_however_often_their_plan_is_registered()
    {
        var events = Facts.Of(Trials.Simulated(90, seed: 24));
        int Start(string patient) => Array.FindIndex(events, fact => fact.PatientId == patient);
        var plan = Plan(2, ["Z1"], [0, 1, 0]);
        plan.Rule.Method = V1.Method.Augmented;
        plan.Looks = 2;
        async Task<V1.Analysis> LookAsync(Range arrivals, int after)
        {
            await Facts.RecordAsync(peers.Ingestion, name, events[arrivals], Cancellation);
            await RegisterAsync(new() { Plan = plan, AfterEvents = events.Length + after });
            return await peers.AnalysisAsync((await NextVersionAsync(after)).AnalysisId, Cancellation);
        }

        var first = await LookAsync(..Start("61"), after: 0);

        // The same plan on the same data is the same look.
        await RegisterAsync(null);
        await RegisterAsync(new() { Plan = plan, AfterEvents = events.Length });
        await Eventually.UntilAsync(
            () => services.QueryAsync<bool>("select ended from gateway.operations where standing_trial = $1", name),
            refits => refits is [true, true]
        );
        var second = await LookAsync(Start("61")..Start("81"), after: 1);
        var third = await LookAsync(Start("81").., after: 2);

        Assert.Equal(
            [(60, 1, 0, 0.00625), (80, 2, 0.00625, 0.04375), (90, 3, 0.05, 0)],
            new[] { first, second, third }.Select(look =>
                (look.Patients, look.Plan.Look, look.Plan.Spent, look.Plan.Level)
            )
        );
        Assert.Equal(2.4977, first.Rules[0].Advice.TailoringCriticalValue, 1e-4);
        Assert.Contains("ERROR_RATE_SPENT", third.WarningCodes);
        foreach (var look in new[] { second, third })
        {
            using var bundle = new MemoryStream(await peers.BundleAsync(look.AnalysisId, name, Cancellation));
            Assert.Empty(Verification.Of(bundle, _ => { }, Cancellation).Differences);
        }

        await ExpectAsync(
            StatusCode.InvalidArgument,
            () =>
                RegisterAsync(
                    new()
                    {
                        Plan = new(plan) { Looks = 5 },
                        AfterEvents = 1,
                    }
                ),
            "schedule of its looks cannot change"
        );
        await ExpectAsync(
            StatusCode.InvalidArgument,
            () =>
                RegisterAsync(
                    new()
                    {
                        Plan = new(plan) { Look = 1 },
                        AfterEvents = 1,
                    }
                ),
            "counts its own looks"
        );
        await RegisterAsync(null);
    }

    [Fact]
    public async Task An_operation_is_queued_once_shows_progress_and_can_be_cancelled()
    {
        var slow = Plan(3, ["Z1", "Z2"], [0, 1, 0], [1, 1, 0]);
        slow.Rule.Kernel = V1.Kernel.Gaussian;
        var request = new V1.StartAnalysisRequest
        {
            SnapshotId = await services.StoreAsync(Trials.Simulated(1000, seed: 23)),
            Plan = slow,
            RequestId = "once",
        };
        async Task<V1.Operation> StartAsync() =>
            (await peers.Gateway.StartAnalysisAsync(request, cancellationToken: Cancellation)).Operation;

        var id = Assert.Single(
            (await Task.WhenAll(StartAsync(), StartAsync(), StartAsync()))
                .Select(operation => operation.OperationId)
                .Distinct()
        );
        await Eventually.UntilAsync(
            async () =>
                (
                    await peers.Gateway.GetOperationAsync(new() { OperationId = id }, cancellationToken: Cancellation)
                ).Operation,
            operation => operation.Progress?.Share > 0
        );
        await peers.Gateway.CancelOperationAsync(new() { OperationId = id }, cancellationToken: Cancellation);

        Assert.Equal(V1.OperationState.Cancelled, (await StartAsync()).State);
        await Eventually.UntilAsync(
            () =>
                services.QueryAsync<long>(
                    "select count(*) from gateway_queue.wolverine_incoming_envelopes where status = 'Incoming' "
                        + "and position($1::bytea in body) > 0",
                    System.Text.Encoding.UTF8.GetBytes(id)
                ),
            count => count[0] == 0
        );
        Assert.Empty(
            await services.QueryAsync<int>("select 1 from gateway.analyses where snapshot_id = $1", request.SnapshotId)
        );
    }

    private Task<V1.RegisterPlanResponse> RegisterAsync(V1.StandingPlan? standing) =>
        peers
            .Standing.RegisterPlanAsync(new() { Trial = name, Standing = standing }, cancellationToken: Cancellation)
            .ResponseAsync;

    /// <summary>Connects anew each time, as a client does that resumes.</summary>
    private async Task<V1.RuleVersion> NextVersionAsync(int after)
    {
        using var call = peers.Standing.WatchVersions(
            new() { Trial = name, AfterVersion = after },
            deadline: DateTime.UtcNow.AddMinutes(2),
            cancellationToken: Cancellation
        );
        Assert.True(await call.ResponseStream.MoveNext(Cancellation));
        return call.ResponseStream.Current.Version;
    }
}
