using System.CommandLine;
using Sojourn.Text;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

internal sealed class ImportCommand : Command
{
    private readonly Argument<string> path;
    private readonly Option<string> trial;
    private readonly Option<string> reason;
    private readonly ReadingFlags reading;
    private readonly StoreOptions storing;

    public ImportCommand()
        : base("import", "Store a trial under a name, or add what is new in a later export of it.")
    {
        path = this.Operand("FILE", "The trial's data.");
        trial = this.Text("--trial", "NAME", "The trial's name.");
        trial.Required = true;
        reason = this.Text(
            "--reason",
            "TEXT",
            "Why the export changes or drops what is recorded. "
                + "Without it, such an export is refused and its differences are shown."
        );
        this.Text(PlanFile.Flag, "FILE", "A plan file, whose mapping says how to read the data.");
        reading = new(this);
        storing = new(this);
        SetAction(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var store = storing.Read(parsed);
        var file = TrialFile.Read(parsed.GetRequiredValue(path), reading.Read(parsed));
        file.Faults.ThrowIfAny(file.Name);

        await using var backend = await Backend.OpenAsync(store, cancellation);
        var stored = await backend.ImportAsync(
            parsed.GetRequiredValue(trial),
            file,
            parsed.GetValue(reason) ?? "",
            cancellation
        );
        foreach (var difference in stored.Imported.Differences)
            Output.Result($"Changed   {difference}\n");
        foreach (var line in file.Account)
            Output.Result($"Read      {line}\n");
        var patients = Names.Count(stored.Imported.Patients, "patient");
        var events = Names.Count(stored.Imported.Events, "new event");
        Output.Result($"Trial     {stored.Snapshot.Trial}: {patients}, {events}\n");
        Output.Result($"Snapshot  {stored.Snapshot.SnapshotId}\n");
        Output.Warn(file.Notes);
    }
}
