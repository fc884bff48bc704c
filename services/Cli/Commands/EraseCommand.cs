using System.CommandLine;
using Sojourn.Client;
using Sojourn.Reports;

namespace Sojourn.Cli;

internal sealed class EraseCommand : StoreCommand
{
    private readonly Option<string> trial;
    private readonly Option<string> patient;
    private readonly Option<bool> wholeTrial;
    private readonly Option<string> reason;
    private readonly Option<bool> yes;

    public EraseCommand()
        : base("erase", "Remove one patient, or all of a trial's, for good. Without --yes it only shows what would go.")
    {
        trial = TrialOption();
        patient = this.Text("--patient", "ID", "The patient to erase.");
        wholeTrial = this.Switch("--whole-trial", "Erase all patients. The trial then takes no more data.");
        reason = this.Text("--reason", "TEXT", "Why. Required. It is kept, so it must not name the patient.");
        yes = this.Switch("--yes", "Carry it out. This cannot be undone.");
        Run(RunAsync);
    }

    private static string Describe(V1.EraseResponse erasure)
    {
        List<string> lines = [ErasureText.Headline(erasure)];
        lines.AddRange(ErasureText.Items(erasure).Select(item => $"  - {item}"));
        lines.AddRange(ErasureText.Warnings(erasure));
        if (!erasure.Erased)
            lines.Add("To erase them, repeat the command with --yes.");
        return string.Concat(lines.Select(line => $"{line}\n"));
    }

    private async Task RunAsync(ParseResult parsed, Peers peers, CancellationToken cancellation)
    {
        var request = new V1.EraseRequest
        {
            Trial = parsed.GetRequiredValue(trial),
            PatientId = parsed.GetValue(patient) ?? "",
            WholeTrial = parsed.GetValue(wholeTrial),
            Reason = parsed.GetValue(reason) ?? "",
            Actor = Backend.Actor,
            Confirmed = parsed.GetValue(yes),
        };
        var erasure = await peers.EraseAsync(request, cancellation);
        Print(parsed, erasure, () => Describe(erasure));
    }
}
