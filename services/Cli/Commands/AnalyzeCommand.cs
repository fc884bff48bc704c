using System.CommandLine;
using Sojourn.Analyses;
using Sojourn.Estimation;
using Sojourn.Gateway;
using Sojourn.PrivatePostgres;
using Sojourn.Text;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

internal sealed class AnalyzeCommand : Command
{
    private readonly Argument<string> file;
    private readonly Option<string> trial;
    private readonly Option<string> snapshot;
    private readonly ResultOptions showing;
    private readonly PlanFlags planning;
    private readonly ReadingFlags reading;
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
        var path = parsed.GetValue(file);
        var name = parsed.GetValue(trial);
        var snapshotId = parsed.GetValue(snapshot);
        var plan = planning.Read(parsed);
        var store = storing.Read(parsed);
        if (showing.WantsPlan(parsed))
        {
            Output.Result(PlanFile.Write(parsed));
            return;
        }

        var options = reading.Read(parsed);
        plan.TimeUnit = options.TimeUnit is { } unit ? OptionSyntax.Spell(unit) : "";
        if (store.None && (path is null || name is not null))
        {
            throw new InputException(
                "--no-store keeps and finds nothing, so it needs a file, and goes with neither --trial nor --snapshot."
            );
        }

        StoreOptions.RequireData(path, name, snapshotId, toDo: "analyse");
        var analysis = path is null
            ? await FromStoreAsync(name, snapshotId, plan, store, cancellation)
            : await FromFileAsync(TrialFile.Read(path, options), name, plan, store, cancellation);

        // A plan file may have the option for the sake of its file, so it is no fault where the stored data agree.
        if (options.SeenAtVisits.Count > 0 && analysis.Rules[0].Latest is null)
        {
            throw new InputException(
                "--seen-at-visits says how to read a file, and these data were stored with exact times. "
                    + "Import their file again with that option."
            );
        }

        showing.Show(parsed, analysis);
    }

    private static async Task<V1.Analysis> FromFileAsync(
        TrialFile file,
        string? name,
        V1.Plan plan,
        StoreChoice store,
        CancellationToken cancellation
    )
    {
        // Checked before anything is opened, so that bad input leaves nothing behind.
        var checkedPlan = FileImport.Check(file, plan);
        foreach (var line in file.Account)
            Output.Tell($"read: {line}");
        V1.Analysis analysis;
        try
        {
            analysis = store.None
                ? await InMemoryAsync(checkedPlan, cancellation)
                : await ThroughStoreAsync(name, checkedPlan.SnapshotId, file, plan, store, cancellation);
        }
        catch (PrivatePostgresException absent) when (store.IsDefault && name is null)
        {
            Output.Warn([
                $"{absent.Message}\nGoing on as with --no-store: the result is the same, "
                    + "but it is not kept, so `sojourn recommend` cannot use it.",
            ]);
            analysis = await InMemoryAsync(checkedPlan, cancellation);
        }

        analysis.Warnings.AddRange(file.Warnings(checkedPlan.Cohort));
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
        var stored = await backend.ImportAsync(name ?? file.NameWith(snapshotId), file, reason: "", cancellation);
        var events = stored.Imported.Events;
        if (name is not null && events > 0)
            Output.Tell($"Recorded {Names.Count(events, "new event")} from {file.Name} in the trial '{name}'.");
        return await backend.AnalyzeAsync(stored.Snapshot.SnapshotId, plan, cancellation);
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

        var found = await backend.FindSnapshotsAsync(name, labelOrId, cancellation);
        var first = found[0];
        if (plan.TimeUnit is "")
            plan.TimeUnit = first.TimeUnit;
        if (found.All(stored => stored.TimeUnit is not "" && stored.TimeUnit != plan.TimeUnit))
        {
            throw new InputException(
                $"The stored times are in {first.TimeUnit}, so --time-unit cannot be {plan.TimeUnit}."
            );
        }

        return await backend.AnalyzeAsync(first.SnapshotId, plan, cancellation);
    }
}
