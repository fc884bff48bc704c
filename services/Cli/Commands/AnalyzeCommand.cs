using System.CommandLine;
using Sojourn.Analyses;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.PrivatePostgres;
using Sojourn.Text;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

internal sealed class AnalyzeCommand : Command
{
    private readonly Argument<string> file;
    private readonly Option<string> trial,
        snapshot;
    private readonly ResultOptions showing;
    private readonly PlanOptions planning;
    private readonly ReadingOptions reading;
    private readonly StoreOptions storing;

    public AnalyzeCommand()
        : base("analyze", "Fit a treatment rule for each preference, and estimate what it is worth.")
    {
        file = this.Operand(
            "FILE",
            "The trial's data, or - for standard input. Leave it out to analyse a stored trial or snapshot.",
            optional: true
        );
        planning = new(this);
        showing = new(this);
        trial = this.Text(
            "--trial",
            "NAME",
            "The stored trial to analyse, or to import FILE into. [default: named after FILE and its content]"
        );
        snapshot = this.Text("--snapshot", "ID", "The stored snapshot to analyse, by its id or its label.");
        reading = new(this);
        storing = new(this, offerNone: true);
        SetAction(RunAsync);
    }

    private static Task<V1.Analysis> InMemoryAsync(CheckedPlan plan, CancellationToken cancellation) =>
        ProgressDisplay.WhileAsync(report => Task.Run(() => plan.RunInMemory(report, cancellation), cancellation));

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var (path, name, snapshotId) = (parsed.GetValue(file), parsed.GetValue(trial), parsed.GetValue(snapshot));
        var (plan, store) = (planning.Read(parsed), storing.Read(parsed));
        if (showing.WantsPlan(parsed))
        {
            Output.Result(PlanFile.Write(parsed));
            return;
        }

        showing.RequireWritable(parsed);
        var options = reading.Read(parsed);
        plan.TimeUnit = options.TimeUnit?.ToString().ToLowerInvariant() ?? "";
        if (path is not null && snapshotId is not null)
            throw new InputException("Give a file or --snapshot, not both.");
        if (store.None && (path is null || name is not null))
            throw new InputException(
                "--no-store keeps and finds nothing, so it needs a file, and goes with neither --trial nor --snapshot."
            );
        var analysis =
            path is not null ? await FromFileAsync(path, options, name, plan, store, cancellation)
            : name is not null || snapshotId is not null
                ? await FromStoreAsync(name, snapshotId, plan, store, cancellation)
            : throw new InputException("Name a file to analyse, or a stored trial with --trial.");
        showing.Show(parsed, analysis);
    }

    private static async Task<V1.Analysis> FromFileAsync(
        string path,
        ReadOptions options,
        string? name,
        V1.Plan plan,
        StoreChoice store,
        CancellationToken cancellation
    )
    {
        var file = TrialFile.Read(path, options);
        file.RequireBaseline(plan.UsedColumns());
        plan.TimeUnit = file.TimeUnit;

        // Checked before anything is opened, so that bad input leaves nothing behind.
        var checkedPlan = file.Checking(() => new CheckedPlan(Identifiers.OfSnapshot(file.Trial), file.Trial, plan));
        V1.Analysis analysis;
        try
        {
            analysis = await (
                store.None
                    ? InMemoryAsync(checkedPlan, cancellation)
                    : ThroughStoreAsync(name, checkedPlan.SnapshotId, file, plan, store, cancellation)
            );
        }
        catch (PrivatePostgresException absent) when (store.IsDefault && name is null)
        {
            Output.Warn([
                $"{absent.Message}\nGoing on as with --no-store: the result is the same, but it is not kept, so `sojourn recommend` cannot use it.",
            ]);
            analysis = await InMemoryAsync(checkedPlan, cancellation);
        }

        analysis.Warnings.AddRange(file.Notes);
        return analysis;
    }

    private static async Task<V1.Analysis> ThroughStoreAsync(
        string? name,
        string snapshotId,
        TrialFile file,
        V1.Plan plan,
        StoreChoice store,
        CancellationToken cancellation
    )
    {
        await using var backend = await Backend.OpenAsync(store, cancellation);
        var (import, frozen) = await ProgressDisplay.WhileAsync(
            _ => backend.ImportAsync(name ?? file.NameWith(snapshotId), file, reason: "", cancellation),
            "Storing the trial"
        );
        if (name is not null && import.Events > 0)
            Output.Tell($"Recorded {Names.Count(import.Events, "new event")} from {file.Name} in the trial '{name}'.");
        return await ProgressDisplay.WhileAsync(report =>
            backend.AnalyzeAsync(frozen.SnapshotId, plan, report, cancellation)
        );
    }

    private static async Task<V1.Analysis> FromStoreAsync(
        string? name,
        string? labelOrId,
        V1.Plan plan,
        StoreChoice store,
        CancellationToken cancellation
    )
    {
        await using var backend = await Backend.OpenAsync(store, cancellation);
        var found = labelOrId is null
            ? [await backend.Peers.SnapshotAsync(new() { Trial = name, Actor = Backend.Actor }, cancellation)]
            : await backend.Peers.SnapshotsAsync(name ?? "", labelOrId, cancellation);
        if (found.DistinctBy(each => each.SnapshotId).ToArray() is not [var only])
            throw new InputException(
                found is []
                    ? $"There is no snapshot '{labelOrId}'{(name is null ? "" : $" of the trial '{name}'")} in this store."
                    : $"'{labelOrId}' names several snapshots. Add --trial, or give more of the id."
            );
        if (plan.TimeUnit is "" || only.TimeUnit is "")
            plan.TimeUnit += only.TimeUnit;
        else if (found.TrueForAll(each => each.TimeUnit != plan.TimeUnit && each.TimeUnit is not ""))
            throw new InputException(
                $"The stored times are in {only.TimeUnit}, so --time-unit cannot be {plan.TimeUnit}."
            );
        return await ProgressDisplay.WhileAsync(report =>
            backend.AnalyzeAsync(only.SnapshotId, plan, report, cancellation)
        );
    }
}
