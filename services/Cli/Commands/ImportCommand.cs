using System.CommandLine;
using Sojourn.Text;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

internal sealed class ImportCommand : Command
{
    public ImportCommand()
        : base("import", "Store a trial under a name, or add what is new in a later export of it.")
    {
        var file = this.Operand("FILE", "The trial's data.");
        var trial = this.Text("--trial", "NAME", "The trial's name.");
        trial.Required = true;
        var reason = this.Text(
            "--reason",
            "TEXT",
            "Why the export changes or drops what is recorded. Without it, such an export is refused and its differences are shown."
        );
        this.Text(PlanFile.Flag, "FILE", "A plan file, whose mapping says how to read the data.");
        var (reading, storing) = (new ReadingOptions(this), new StoreOptions(this));
        SetAction(
            async (parsed, cancellation) =>
            {
                var store = storing.Read(parsed);
                var read = TrialFile.Read(parsed.GetRequiredValue(file), reading.Read(parsed));
                read.Faults.ThrowIfAny(read.Name);
                await using var backend = await Backend.OpenAsync(store, cancellation);
                var (import, snapshot) = await ProgressDisplay.WhileAsync(
                    _ =>
                        backend.ImportAsync(
                            parsed.GetRequiredValue(trial),
                            read,
                            parsed.GetValue(reason) ?? "",
                            cancellation
                        ),
                    "Storing the trial"
                );
                Output.Result(string.Concat(import.Differences.Select(difference => $"Changed   {difference}\n")));
                Output.Result(
                    $"Trial     {snapshot.Trial}: {Names.Count(import.Patients, "patient")}, {Names.Count(import.Events, "new event")}\nSnapshot  {snapshot.SnapshotId}\n"
                );
                Output.Warn(read.Notes);
            }
        );
    }
}
