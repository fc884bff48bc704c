using System.CommandLine;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Reports;

namespace Sojourn.Cli;

internal sealed class EraseCommand : StoreCommand
{
    private const string Consent = "erase";

    private readonly Option<string> trial;
    private readonly Option<string> patient;
    private readonly Option<string> reason;
    private readonly Option<bool> dryRun;
    private readonly Option<bool> yes;

    public EraseCommand()
        : base("erase", "Remove one patient, or a whole trial, for good. It first shows what will go.")
    {
        trial = TrialOption();
        patient = this.Text("--patient", "ID", "The patient to erase. [default: all, and the trial takes no more]");
        reason = this.Text("--reason", "TEXT", "Why. Required. It is kept, so it must not name the patient.");
        dryRun = this.Switch("--dry-run", "Only show what would go.");
        yes = this.Switch("--yes", "Do not ask for confirmation. It is asked for only at a terminal.");
        Run(RunAsync);
    }

    private static string Describe(V1.EraseResponse erasure)
    {
        var items = ErasureText.Items(erasure).Select(item => $"  - {item}");
        return string.Join('\n', [ErasureText.Headline(erasure), .. items, .. ErasureText.Warnings(erasure)]);
    }

    private static async Task RequireConsentAsync(CancellationToken cancellation)
    {
        Output.Tell($"This cannot be undone. Type '{Consent}' to go on.");
        var answer = await Task.Run(Console.ReadLine, cancellation).WaitAsync(cancellation);
        if (answer?.Trim() != Consent)
            throw new InputException("Nothing was erased.");
    }

    private async Task RunAsync(ParseResult parsed, Peers peers, CancellationToken cancellation)
    {
        // An empty id, as from a script's unset variable, is refused, and never taken to mean the whole trial.
        var request = new V1.EraseRequest
        {
            Trial = parsed.GetRequiredValue(trial),
            PatientId = parsed.GetValue(patient) ?? "",
            WholeTrial = parsed.GetResult(patient) is null,
            Reason = parsed.GetValue(reason) ?? "",
            Actor = Backend.Actor,
        };
        var erasure = await peers.EraseAsync(request, cancellation);
        if (!parsed.GetValue(dryRun))
        {
            Output.Tell(Describe(erasure));
            if (!parsed.GetValue(yes) && !Console.IsInputRedirected)
                await RequireConsentAsync(cancellation);
            erasure = await peers.EraseAsync(new(request) { Confirmed = true }, cancellation);
        }

        Print(parsed, erasure, () => $"{Describe(erasure)}\n");
    }
}
