using Sojourn.Client;
using Sojourn.Reports;

namespace Sojourn.Cli;

internal sealed class HistoryCommand : StoreCommand
{
    public HistoryCommand()
        : base("history", "Show who did what, when and why, to a trial, a patient or a rule.")
    {
        var trial = this.Text("--trial", "NAME", "The trial's name.");
        var patient = this.Text("--patient", "ID", "One of its patients, with every value that was ever recorded.");
        var rule = this.Text("--rule", "ID", "A rule's id, or its first 8 or more characters.");
        Run(
            async (parsed, peers, cancellation) =>
            {
                var entries = await peers.HistoryAsync(
                    new()
                    {
                        Trial = parsed.GetValue(trial) ?? "",
                        PatientId = parsed.GetValue(patient) ?? "",
                        RuleId = parsed.GetValue(rule) ?? "",
                    },
                    cancellation
                );
                Print(parsed, new V1.ListHistoryResponse { Entries = { entries } }, Listings.History(entries).ToText);
            }
        );
    }
}
