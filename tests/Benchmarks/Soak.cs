using System.Diagnostics;
using Grpc.Core;
using Sojourn.Client;
using Sojourn.Testing;
using static Sojourn.Benchmarks.Measure;

namespace Sojourn.Benchmarks;

/// <summary>
/// Ingestion, analyses and recommendations together, for ten minutes or SOAK_MINUTES. The server speaks TLS and
/// checks each call's token, and the rules are those of the method auto. No call is retried.
/// </summary>
internal static class Soak
{
    private const int AdvicePerSecond = 200,
        EventsPerSecond = 100,
        FlushesPerSecond = 20,
        SecondsPerAnalysis = 5,
        WarmUpSeconds = 20;

    public static async Task RunAsync()
    {
        var seconds = WarmUpSeconds + 60 * int.Parse(Environment.GetEnvironmentVariable("SOAK_MINUTES") ?? "10");
        using var folder = new TempFolder();
        using var issuer = await TryIssuer.PrepareAsync(Loopback.FreePort(), publicUrl: "https://localhost");
        await issuer.StartAsync(tokenSeconds: 2 * seconds);
        await using var server = await Server.StartAsync(folder, issuer);
        var peers = server.Peers;
        await peers.ImportAsync(new() { Trial = "analysed" }, Trials.Simulated(500, seed: 1, noise: 2), default);
        var snapshotId = (await peers.SnapshotAsync(new() { Trial = "analysed" }, default)).SnapshotId;
        async Task<V1.Analysis> AnalyseAsync(int turn)
        {
            var plan = new V1.Plan
            {
                Cohort = new() { Covariates = { "Z1", "Z2", "Z3", "Z4" }, Tau = 3 - turn / 1e4 },
                Rule = new() { Method = V1.Method.Auto },
                Preferences = { new[] { 0, 0.5, 1 }.Select(first => new V1.Preference { Weights = { first, 1, 0 } }) },
            };
            using var call = peers.Gateway.Analyze(new() { SnapshotId = snapshotId, Plan = plan });
            return (await call.ResponseStream.ReadAllAsync().LastAsync()).Analysis;
        }

        await peers.Standing.PromoteRuleAsync(
            new()
            {
                Trial = "analysed",
                AnalysisId = (await AnalyseAsync(0)).AnalysisId,
                Reason = "benchmark",
            }
        );
        var patient = new V1.NewPatient
        {
            Baseline =
            {
                ["Z1"] = "0.1",
                ["Z2"] = "0.2",
                ["Z3"] = "0",
                ["Z4"] = "0",
            },
            Preference = new() { Weights = { 0.4, 1, 0 } },
        };
        var events = Facts.Of(Trials.Simulated(seconds * EventsPerSecond / 2, seed: 2));
        var recorded = 0;
        var memory = new List<long>();
        IEnumerable<V1.TrialEvent> Paced() => Turns(seconds, EventsPerSecond).Select(turn => events[turn.Number]);

        ThreadPool.SetMinThreads(8, 8);
        var streaming = Facts.StreamAsync(
            peers.Ingestion,
            "growing",
            Paced(),
            answer => recorded += answer.Outcome == V1.Outcome.Recorded ? 1 : 0,
            default
        );
        var analysing = RepeatAsync(seconds, 1.0 / SecondsPerAnalysis, turn => AnalyseAsync(turn + 1));
        var advising = RepeatAsync(seconds, AdvicePerSecond, _ =>
            peers.RecommendAsync(new() { Trial = "analysed", Patients = { patient } }, default)
        );
        var flushing = FlushAsync(folder["flushed"], seconds);
        await Task.Delay(WarmUpSeconds * 1000);
        while (!advising.IsCompleted)
        {
            await Task.WhenAny(advising, Task.Delay(60_500));
            server.Process.Refresh();
            memory.Add(server.Process.WorkingSet64 / 1_000_000);
        }

        await streaming;
        var advice = await advising;
        var analyses = await analysing;
        var ours = Milliseconds(advice, AdvicePerSecond);
        var disk = Milliseconds(await flushing, FlushesPerSecond);
        var errors = advice.Concat(analyses).Count(time => time is null) + seconds * EventsPerSecond - recorded;
        Row(
            $"Soak: a recommendation, at {AdvicePerSecond} a second",
            $"p99 {ours.P99:F1} ms, median {ours.Median:F1} ms",
            $"a bare flush to the same disk: p99 {disk.P99:F1} ms, median {disk.Median:F1} ms",
            $"{ours.P99 / disk.P99:F1}× the p99",
            $"{advice.Length:N0} recommendations, {analyses.Length} analyses, {recorded:N0} events; "
                + $"{errors} errors; MB by minute: {string.Join(", ", memory)}"
        );
    }

    private static (double Median, double P99) Milliseconds(double?[] seconds, int perSecond)
    {
        double[] times = [.. seconds.Skip(WarmUpSeconds * perSecond).OfType<double>().Order()];
        return (1000 * times[times.Length / 2], 1000 * times[times.Length * 99 / 100]);
    }

    /// <summary>
    /// A recommendation is logged durably before it is given, so the disk's own pauses are a floor under its time.
    /// </summary>
    private static async Task<double?[]> FlushAsync(string path, int seconds)
    {
        using var file = File.OpenHandle(path, FileMode.CreateNew, FileAccess.Write);
        var page = new byte[4096];
        return await RepeatAsync(seconds, FlushesPerSecond, _ =>
        {
            RandomAccess.Write(file, page, 0);
            RandomAccess.FlushToDisk(file);
            return Task.CompletedTask;
        });
    }

    /// <summary>Blocks until each turn is due.</summary>
    private static IEnumerable<(int Number, long Due)> Turns(int seconds, double perSecond)
    {
        var start = Stopwatch.GetTimestamp();
        for (var turn = 0; turn < seconds * perSecond; turn++)
        {
            var due = start + (long)(turn / perSecond * Stopwatch.Frequency);
            if (-Stopwatch.GetElapsedTime(due) is { Ticks: > 0 } wait)
                Thread.Sleep((int)Math.Ceiling(wait.TotalMilliseconds));
            yield return (turn, due);
        }
    }

    /// <summary>
    /// Each call's seconds, or null if it failed. Calls start when due and are timed from then, so a stall counts for
    /// all that it holds up.
    /// </summary>
    private static async Task<double?[]> RepeatAsync(int seconds, double perSecond, Func<int, Task> call) =>
        await Task.WhenAll(
            await Task.Factory.StartNew(
                () =>
                    Turns(seconds, perSecond)
                        .Select(async turn =>
                        {
                            var made = call(turn.Number);
                            await made.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                            return made.IsCompletedSuccessfully
                                ? Stopwatch.GetElapsedTime(turn.Due).TotalSeconds
                                : (double?)null;
                        })
                        .ToArray(),
                default,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            )
        );
}
