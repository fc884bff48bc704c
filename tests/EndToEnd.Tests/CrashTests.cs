using System.Collections.Concurrent;
using Grpc.Core;
using Sojourn.Analyses;
using Sojourn.Client;
using Sojourn.Messages;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

public class CrashTests
{
    [LongFact]
    public async Task Over_twenty_hard_kills_in_mid_stream_no_acknowledged_event_is_lost_or_doubled()
    {
        await using var deployment = await Deployment.StartAsync("Ingestion");
        var trial = Trials.Simulated(12_000, seed: 1);
        var (events, acknowledged) = (Facts.Of(trial), new ConcurrentDictionary<string, long>());
        IEnumerable<V1.TrialEvent> Unanswered() => events.Where(fact => !acknowledged.ContainsKey(fact.EventId));
        Task SendAsync(Peers peers, IEnumerable<V1.TrialEvent> facts) =>
            Facts.StreamAsync(
                peers.Ingestion,
                "trial",
                facts,
                answer => acknowledged[answer.EventId] = answer.Position,
                Cancellation
            );

        for (var kill = 0; kill < 20; kill++)
        {
            using var peers = new Peers(_ => Channels.ToUrl(deployment["Ingestion"].GrpcUrl));
            var before = acknowledged.Count;
            var open = new TaskCompletionSource();

            // The stream stays open after its share of the events, so that every kill falls in mid-stream.
            IEnumerable<V1.TrialEvent> Share()
            {
                foreach (var fact in Unanswered().Take(1400))
                    yield return fact;
                open.Task.Wait(Cancellation);
            }

            var stream = SendAsync(peers, Share());
            await Eventually.UntilAsync(
                () => Task.FromResult(acknowledged.Count),
                count => count > before || stream.IsCompleted
            );
            await Task.Delay(7 * kill, Cancellation);
            if (kill % 2 == 0)
            {
                deployment.Postgres.Kill();
                await deployment.Postgres.StartAsync();
            }

            await deployment.LaunchAsync("Ingestion");
            await Assert.ThrowsAsync<RpcException>(() => stream);
            open.SetResult();
        }

        using var last = new Peers(_ => Channels.ToUrl(deployment["Ingestion"].GrpcUrl));
        await SendAsync(last, Unanswered());
        Assert.Equal(
            acknowledged.Select(pair => (pair.Key, pair.Value)).OrderBy(pair => pair.Value),
            (await last.EventsAsync(new() { Trial = "trial" }, Cancellation)).Select(recorded =>
                (recorded.Event.EventId, recorded.Position)
            )
        );
        Assert.Equal(
            Identifiers.OfSnapshot(trial),
            (await last.SnapshotAsync(new() { Trial = "trial" }, Cancellation)).SnapshotId
        );
    }

    [LongFact]
    public async Task Workers_share_the_queue_and_one_finishes_what_a_killed_one_began()
    {
        await using var deployment = await Deployment.StartAsync();
        await deployment.LaunchAsync("Gateway 2");
        var trial = Trials.Simulated(300, seed: 1);
        using var first = new Peers(_ => Channels.ToUrl(deployment["Gateway"].GrpcUrl));
        Assert.All(await Facts.RecordAsync(first.Ingestion, "trial", Facts.Of(trial), Cancellation), answer =>
            Assert.Equal(V1.Outcome.Recorded, answer.Outcome)
        );
        var snapshotId = (await first.SnapshotAsync(new() { Trial = "trial" }, Cancellation)).SnapshotId;
        static V1.Plan Plan(double weight) =>
            new()
            {
                Cohort = new() { Covariates = { "Z1", "Z2" }, Tau = 3 },
                Rule = new() { Lambda = 0.01 },
                Preferences = { new V1.Preference { Weights = { weight, 1, 0 } } },
            };
        async Task<string> StartAsync(V1.Plan plan) =>
            (
                await first.Gateway.StartAnalysisAsync(
                    new() { SnapshotId = snapshotId, Plan = plan },
                    cancellationToken: Cancellation
                )
            )
                .Operation
                .OperationId;
        static Task<V1.Operation> UntilAsync(Peers peers, string id, V1.OperationState state) =>
            Eventually.UntilAsync(
                async () =>
                    (
                        await peers.Gateway.GetOperationAsync(
                            new() { OperationId = id },
                            cancellationToken: Cancellation
                        )
                    ).Operation,
                operation => operation.State == state
            );

        var shared = await Task.WhenAll(
            Enumerable
                .Range(1, 10)
                .Select(async k =>
                    await UntilAsync(first, await StartAsync(Plan(k / 10.0)), V1.OperationState.Succeeded)
                )
        );
        Assert.Equal(2, shared.DistinctBy(operation => operation.Worker).Count());

        // Operations that one Gateway has no worker for stay on the queue, where another that comes later finds them.
        await SignalAsync(deployment["Inference"].Id, "STOP");
        await deployment["Gateway 2"].KillAsync();
        var crowd = await Task.WhenAll(Enumerable.Range(1, 8).Select(k => StartAsync(Plan(k / 100.0))));
        await deployment.LaunchAsync("Gateway 2");
        var running = await Task.WhenAll(crowd.Select(id => UntilAsync(first, id, V1.OperationState.Running)));
        Assert.Equal([4, 4], running.CountBy(operation => operation.Worker).Select(worker => worker.Value));
        await SignalAsync(deployment["Inference"].Id, "CONT");
        await Task.WhenAll(crowd.Select(id => UntilAsync(first, id, V1.OperationState.Succeeded)));

        // While Inference is paused, the analysis cannot end before its worker is killed.
        await SignalAsync(deployment["Inference"].Id, "STOP");
        var interrupted = await UntilAsync(first, await StartAsync(Plan(0)), V1.OperationState.Running);
        var (victim, survivor) = interrupted.Worker.EndsWith($":{deployment["Gateway"].Id}", StringComparison.Ordinal)
            ? ("Gateway", "Gateway 2")
            : ("Gateway 2", "Gateway");
        await deployment[victim].KillAsync();
        await SignalAsync(deployment["Inference"].Id, "CONT");
        using var other = new Peers(_ => Channels.ToUrl(deployment[survivor].GrpcUrl));
        var finished = await UntilAsync(other, interrupted.OperationId, V1.OperationState.Succeeded);

        Assert.NotEqual(interrupted.Worker, finished.Worker);
        Assert.Equal(
            new CheckedPlan(snapshotId, trial, Plan(0)).RunInMemory(_ => { }, Cancellation),
            await other.AnalysisAsync(finished.AnalysisId, Cancellation)
        );
    }
}
