using Sojourn.Client;
using Sojourn.Testing;
using static Sojourn.Benchmarks.Measure;

namespace Sojourn.Benchmarks;

/// <summary>
/// The published executable with its private database, as users run it. Client, services and PostgreSQL share the
/// machine.
/// </summary>
internal static class LivingBenchmarks
{
    public static async Task CommandAsync()
    {
        var executable = await PublishedAsync();
        List<(double First, double Again)> runs = [];
        for (var run = 0; run < 5; run++)
        {
            using var folder = new TempFolder();
            string[] arguments =
            [
                "analyze",
                Repository.Shared("trials/colon.csv"),
                "--arm",
                "rx",
                "--treated",
                "Lev+5FU",
                "--control",
                "Obs",
                "--covariates",
                "age,sex,obstruct,node4",
                "--tau",
                "2555",
                "--weights",
                "1,0,0",
                "--weights",
                "1,0.5,0",
                "--weights",
                "1,1,0",
                "--data-dir",
                folder.Path,
            ];
            runs.Add(
                (
                    await SecondsAsync(() => RunAsync(executable, arguments)),
                    await SecondsAsync(() => RunAsync(executable, arguments))
                )
            );
        }

        var first = runs.Select(run => run.First).Order().ElementAt(2);
        var again = runs.Select(run => run.Again).Order().ElementAt(2);
        Row(
            "colon.csv through a new private database, validated",
            Time(first),
            $"the same again, {Time(again)}",
            $"{first / again:F1}× the time",
            "whole process"
        );
    }

    public static async Task StreamAsync()
    {
        using var folder = new TempFolder();
        await using var server = await Server.StartAsync(folder);
        var events = Facts.Of(Trials.Simulated(20_000, seed: 1));
        var shuffled = new Estimation.SeededRandom(1)
            .Permutation(events.Length - 1)
            .Select(k => events[k + 1])
            .Prepend(events[0]);
        var recorded = 0;
        var streamed = await SecondsAsync(() =>
            Facts.StreamAsync(
                server.Peers.Ingestion,
                "stream",
                shuffled,
                answer => recorded += answer.Outcome == V1.Outcome.Recorded ? 1 : 0,
                default
            )
        );
        var imported = await SecondsAsync(() =>
            server.Peers.ImportAsync(new() { Trial = "file" }, Trials.Simulated(20_000, seed: 1), default)
        );
        Row(
            "Streaming shuffled events, each acknowledged",
            $"{recorded / streamed:N0} a second",
            $"their import, {events.Length / imported:N0} a second",
            $"{streamed / imported:F1}× the time",
            $"{recorded:N0} events on one stream"
        );

        var trial = Trials.Simulated(500, seed: 1, noise: 2);
        var plan = new V1.Plan
        {
            Cohort = new() { Covariates = { "Z1", "Z2", "Z3", "Z4" }, Tau = 3 },
            Validation = V1.Validation.Off,
            Preferences = { new[] { 0, 0.5, 1 }.Select(first => new V1.Preference { Weights = { first, 1, 0 } }) },
        };
        await server.Peers.ImportAsync(new() { Trial = "standing" }, trial, default);
        await server.Peers.Standing.RegisterPlanAsync(
            new()
            {
                Trial = "standing",
                Standing = new() { Plan = plan, AfterEvents = 1 },
            }
        );
        using var versions = server.Peers.Standing.WatchVersions(new() { Trial = "standing" });
        await versions.ResponseStream.MoveNext(default);
        List<double> waits = [];
        foreach (
            var patient in Enumerable
                .Range(0, trial.Count)
                .Where(i => !trial.IsAbsorbed(i) && trial.LastContacts[i] < 3)
                .Take(9)
        )
        {
            await Facts.RecordAsync(
                server.Peers.Ingestion,
                "standing",
                [Facts.Seen($"{patient}", trial.Ids[patient], 3)],
                default
            );
            waits.Add(await SecondsAsync(() => versions.ResponseStream.MoveNext(default)));
        }

        Row(
            "From an event to a new version, 500 patients, 3 preferences, validation off",
            Time(waits.Order().ElementAt(4)),
            "none",
            "",
            $"the slowest of 9: {Time(waits.Max())}"
        );
    }

    /// <summary>
    /// Two servers share a database. The one that is working on an operation is killed, with all its five services.
    /// </summary>
    public static async Task TakeoverAsync()
    {
        using var folder = new TempFolder();
        await using var first = await Server.StartAsync(folder);
        await using var second = await Server.StartAsync(folder);
        await first.Peers.ImportAsync(new() { Trial = "trial" }, Trials.Simulated(600, seed: 1), default);
        var plan = new V1.Plan
        {
            Cohort = new() { Covariates = { "Z1", "Z2" }, Tau = 3 },
            Rule = new() { Kernel = V1.Kernel.Gaussian },
            Preferences = { new V1.Preference { Weights = { 0, 1, 0 } } },
        };
        var id = (
            await first.Peers.Gateway.StartAnalysisAsync(
                new()
                {
                    SnapshotId = (await first.Peers.SnapshotAsync(new() { Trial = "trial" }, default)).SnapshotId,
                    Plan = plan,
                }
            )
        )
            .Operation
            .OperationId;
        Task<V1.Operation> UntilAsync(Server server, Func<V1.Operation, bool> holds) =>
            Eventually.UntilAsync(
                async () => (await server.Peers.Gateway.GetOperationAsync(new() { OperationId = id })).Operation,
                holds
            );

        var worker = (await UntilAsync(first, operation => operation.Progress?.Share > 0)).Worker;
        var (victim, survivor) = worker.EndsWith($":{first.Process.Id}", StringComparison.Ordinal)
            ? (first, second)
            : (second, first);
        victim.Process.Kill();
        var wait = await SecondsAsync(() => UntilAsync(survivor, operation => operation.Worker != worker));
        var rest = await SecondsAsync(() =>
            UntilAsync(survivor, operation => operation.State == V1.OperationState.Succeeded)
        );
        Row(
            "From a worker's death until another has its analysis",
            Time(wait),
            $"the work that was left, {Time(rest)}",
            "",
            ""
        );
    }
}
