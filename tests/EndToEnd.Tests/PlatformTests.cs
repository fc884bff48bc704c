using Grpc.Core;
using Sojourn.Analyses;
using Sojourn.Client;
using Sojourn.Stages;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

public sealed class PlatformTests(SharedComposition shared) : IClassFixture<SharedComposition>, IAsyncLifetime
{
    private static int plans;

    private Composition stack = null!;

    public async ValueTask InitializeAsync() => stack = await shared.GetAsync();

    public async ValueTask DisposeAsync()
    {
        if (TestContext.Current.TestState?.Result != TestResult.Passed)
            await shared.DisposeAsync();
    }

    [LongFact]
    public async Task Every_service_is_healthy_and_checks_its_own_caller()
    {
        Func<Peers, Task>[] calls =
        [
            peers => peers.TrialsAsync(Cancellation),
            peers => peers.ReadCensoringAsync("01234567", Cancellation),
            peers => peers.ReadRuleAsync("01234567", false, Cancellation),
            peers => peers.ReadRuleAsync("01234567", false, Cancellation),
            peers => peers.CallAsync(options => peers.Inference.EstimateValuesAsync(new(), options), Cancellation),
            peers => peers.AnalysesAsync("", Cancellation),
        ];
        foreach (var (name, call) in Composition.Names.Zip(calls))
        {
            Assert.True(await stack.IsHealthyAsync(name));
            foreach (
                var (authorization, refusal) in new[]
                {
                    (null, StatusCode.Unauthenticated),
                    ($"Service {stack.Issuer.Token([])}", StatusCode.Unauthenticated),
                    ($"Bearer {stack.Issuer.Token([])}", StatusCode.PermissionDenied),
                }
            )
            {
                using var peers = stack.Connect(name, authorization);
                Assert.Equal(refusal, (await Assert.ThrowsAsync<RpcException>(() => call(peers))).StatusCode);
            }
        }
    }

    /// <summary>
    /// Pausing the service that an analysis needs next holds it at that step until the victim is dead.
    /// </summary>
    [LongTheory]
    [InlineData("ingestion", "censoring", "Estimating censoring")]
    [InlineData("censoring", "censoring", "Estimating censoring")]
    [InlineData("fitting", "fitting", FittingStage.Fitting)]
    [InlineData("inference", "inference", "Estimating values")]
    [InlineData("gateway", "inference", "Estimating values")]
    [InlineData("postgres", "inference", "Estimating values")]
    public async Task An_analysis_outlives_the_death_of(string victim, string paused, string step)
    {
        using var peers = stack.AsUser();
        var trial = Trials.Simulated(200, seed: 1);
        var plan = NewPlan();
        var snapshot = await StoreAsync(peers, trial);
        await SignalAllAsync(paused, "STOP");
        var id = await StartAsync(peers, snapshot, plan);
        await UntilAsync(peers, id, operation => operation.Progress?.Step == step);

        if (victim is "postgres")
            stack.Postgres.Kill();
        foreach (var name in Replicas(victim))
            await stack[name].KillAsync();
        if (victim != paused)
            await SignalAllAsync(paused, "CONT");
        if (victim is "postgres")
        {
            Assert.Equal(
                ("Healthy", "Unhealthy"),
                (await stack.CurlAsync("gateway", "/healthz"), await stack.CurlAsync("gateway", "/readyz"))
            );
            await stack.Postgres.StartAsync();
        }

        foreach (var name in Replicas(victim))
            await stack.LaunchAsync(name);
        var ended = await UntilAsync(peers, id, operation =>
            operation.State is not (V1.OperationState.Running or V1.OperationState.Queued)
        );

        Assert.Equal("", ended.Error);

        // Each death is logged with an exception, and fails some spans.
        Assert.False(stack.Collector.HasLogs);
        Assert.DoesNotContain("exception.message", stack.Collector.Text);
        Assert.Equal(
            new CheckedPlan(snapshot.SnapshotId, trial, plan).RunInMemory(_ => { }, Cancellation),
            await peers.AnalysisAsync(ended.AnalysisId, Cancellation)
        );
        Assert.Equal(
            Facts.Of(trial).Length,
            (await peers.EventsAsync(new() { Trial = snapshot.Trial }, Cancellation)).Count
        );
    }

    [LongFact]
    public async Task Advice_from_rules_in_recent_use_does_not_wait_for_Fitting()
    {
        using var peers = stack.AsUser();
        var snapshot = await StoreAsync(peers, Trials.Simulated(200, seed: 1));
        var id = await StartAsync(peers, snapshot, NewPlan());
        var done = await UntilAsync(peers, id, operation => operation.AnalysisId is not "");
        var patient = new V1.NewPatient { Baseline = { ["Z1"] = "0.1", ["Z2"] = "0" } };
        var request = new V1.RecommendRequest { AnalysisId = done.AnalysisId, Patients = { patient } };
        var first = await peers.RecommendAsync(request, Cancellation);

        await SignalAllAsync("fitting", "STOP");
        var second = await peers.RecommendAsync(request, Cancellation);
        await SignalAllAsync("fitting", "CONT");

        Assert.NotEmpty(first.Recommendations);
        Assert.Equal(first, second);
    }

    [LongFact]
    public async Task An_analysis_is_one_trace_both_replicas_get_work_and_no_patient_value_is_exported_or_logged()
    {
        using var peers = stack.AsUser();
        var trial = TrialFiles
            .TrialFile.Read(
                "trial",
                System.Text.Encoding.UTF8.GetBytes(
                    string.Join(
                        '\n',
                        Trials
                            .ToCsv(Trials.Simulated(200, seed: 2))
                            .TrimEnd()
                            .Split('\n')
                            .Select((line, row) => row == 0 ? $"{line},site" : $"SECRET{line},SECRET")
                    )
                ),
                new()
            )
            .Trial;
        var snapshot = await StoreAsync(peers, trial);
        var earlier = stack.Collector.Spans.Select(span => span.TraceId).ToHashSet();
        async Task<Span[]> AnalyseAsync()
        {
            var done = await UntilAsync(peers, await StartAsync(peers, snapshot, NewPlan()), operation =>
                operation.AnalysisId is not ""
            );
            await peers.RecommendAsync(
                new()
                {
                    AnalysisId = done.AnalysisId,
                    Patients =
                    {
                        new V1.NewPatient { PatientId = "SECRET", Baseline = { ["Z1"] = "0.1", ["Z2"] = "0" } },
                    },
                },
                Cancellation
            );
            await Record.ExceptionAsync(() =>
                peers.RecommendAsync(
                    new()
                    {
                        AnalysisId = done.AnalysisId,
                        Patients =
                        {
                            new V1.NewPatient { PatientId = "SECRET", Baseline = { ["Z1"] = "SECRET" } },
                        },
                    },
                    Cancellation
                )
            );
            await stack.CurlAsync("gateway", "/v1/history?trial=t&patientId=SECRET");
            return [.. stack.Collector.Spans.Where(span => !earlier.Contains(span.TraceId))];
        }

        var spans = await Eventually.UntilAsync(AnalyseAsync, seen =>
            seen.Where(span => span.Service is "sojourn-fitting" && span.Name.Contains("FitRules"))
                .DistinctBy(span => span.Instance)
                .Count() >= 2
        );
        await Eventually.UntilAsync(
            () => Task.FromResult(stack.Collector.Metrics),
            metrics =>
                metrics.IsSupersetOf([
                    "sojourn.events",
                    "sojourn.queue.depth",
                    "sojourn.fit.duration",
                    "sojourn.failures",
                ])
        );

        Assert.Contains(spans.GroupBy(span => span.TraceId), trace =>
            trace.Any(span => span.Name.Contains("StartAnalysis"))
            && trace.Where(span => span.Source is "Npgsql").DistinctBy(span => span.Service).Count() == 5
        );
        Assert.Contains(spans, span => span.Service == Composition.InferenceName);
        Assert.DoesNotContain("SECRET", stack.Collector.Text);
        foreach (var name in new[] { "gateway", "fitting", "ingestion" })
        {
            var stopped = await stack[name].StopAsync();
            await stack.LaunchAsync(name);
            Assert.Equal(0, stopped.ExitCode);
            Assert.DoesNotContain("SECRET", stopped.Errors + stopped.Output);
        }
    }

    [LongFact]
    public async Task One_analysis_too_many_is_refused_and_cancelling_makes_room()
    {
        using var peers = stack.AsUser();
        var snapshot = await StoreAsync(peers, Trials.Simulated(200, seed: 1));
        await SignalAllAsync("inference", "STOP");
        string[] admitted =
        [
            await StartAsync(peers, snapshot, NewPlan()),
            await StartAsync(peers, snapshot, NewPlan()),
        ];

        var refusal = await Record.ExceptionAsync(() => StartAsync(peers, snapshot, NewPlan()));
        foreach (var id in admitted)
            await peers.Gateway.CancelOperationAsync(new() { OperationId = id }, cancellationToken: Cancellation);
        await SignalAllAsync("inference", "CONT");

        Assert.Equal(StatusCode.ResourceExhausted, Assert.IsType<RpcException>(refusal).StatusCode);
        await UntilAsync(peers, await StartAsync(peers, snapshot, NewPlan()), operation =>
            operation.State == V1.OperationState.Succeeded
        );
    }

    /// <summary>Each has its own τ, so that no step of it is a look-up.</summary>
    private static V1.Plan NewPlan() =>
        new()
        {
            Cohort = new() { Covariates = { "Z1", "Z2" }, Tau = 3 - Interlocked.Increment(ref plans) / 1000.0 },
            Rule = new() { Lambda = 0.01 },
            Preferences = { new V1.Preference { Weights = { 0, 1, 0 } } },
        };

    private static IEnumerable<string> Replicas(string service) =>
        Composition.Names.Where(name => name.StartsWith(service, StringComparison.Ordinal));

    private static async Task<V1.Snapshot> StoreAsync(Peers peers, Estimation.Trial trial)
    {
        var name = $"{Guid.NewGuid()}";
        await peers.ImportAsync(new() { Trial = name }, trial, Cancellation);
        return await peers.SnapshotAsync(new() { Trial = name }, Cancellation);
    }

    private static async Task<string> StartAsync(Peers peers, V1.Snapshot snapshot, V1.Plan plan) => (
            await peers.CallAsync(
                options =>
                    peers.Gateway.StartAnalysisAsync(
                        new()
                        {
                            SnapshotId = snapshot.SnapshotId,
                            Plan = plan,
                            RequestId = "1",
                        },
                        options
                    ),
                Cancellation
            )
        ).Operation.OperationId;

    private static Task<V1.Operation> UntilAsync(Peers peers, string id, Func<V1.Operation, bool> holds) =>
        Eventually.UntilAsync(
            async () =>
                (
                    await peers.CallAsync(
                        options => peers.Gateway.GetOperationAsync(new() { OperationId = id }, options),
                        Cancellation
                    )
                ).Operation,
            holds
        );

    private Task SignalAllAsync(string service, string signal) =>
        Task.WhenAll(Replicas(service).Select(name => SignalAsync(stack[name].Id, signal)));
}
