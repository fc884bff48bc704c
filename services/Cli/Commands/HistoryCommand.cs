using System.CommandLine;
using Sojourn.Client;
using Sojourn.Reports;

namespace Sojourn.Cli;

internal sealed class HistoryCommand : StoreCommand
{
    private readonly Option<string> trial;
    private readonly Option<string> patient;
    private readonly Option<string> rule;

    public HistoryCommand()
        : base("history", "Show who did what, when and why, to a trial, a patient or a rule.")
    {
        trial = this.Text("--trial", "NAME", "The trial's name.");
        patient = this.Text("--patient", "ID", "One of its patients, with every value that was ever recorded.");
        rule = this.Text("--rule", "ID", "A rule's id, or its first 8 or more characters.");
        Run(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, Peers peers, CancellationToken cancellation)
    {
        var request = new V1.ListHistoryRequest
        {
            Trial = parsed.GetValue(trial) ?? "",
            PatientId = parsed.GetValue(patient) ?? "",
            RuleId = parsed.GetValue(rule) ?? "",
        };
        var entries = await peers.HistoryAsync(request, cancellation);
        Print(parsed, new V1.ListHistoryResponse { Entries = { entries } }, Listings.History(entries).ToText);
    }
}
