using System.CommandLine;
using Sojourn.Client;

namespace Sojourn.Cli;

internal sealed class ExportCommand : StoreCommand
{
    private readonly Argument<string> analysisId;
    private readonly Option<string> destination;
    private readonly Option<string> trial;

    public ExportCommand()
        : base("export", "Write one zip file with which an auditor can repeat an analysis. It holds patient data.")
    {
        analysisId = this.Operand("ANALYSIS_ID", "The analysis's id, or its first 8 or more characters.");
        destination = this.Text("--out", "BUNDLE.zip", "Where to write.");
        destination.Required = true;
        trial = this.Text(
            "--trial",
            "NAME",
            "The trial whose log goes in, where several have had the same data. [default: the first]"
        );
        Run(RunAsync, offersJson: false);
    }

    private async Task RunAsync(ParseResult parsed, Peers peers, CancellationToken cancellation)
    {
        var path = parsed.GetRequiredValue(destination);
        var trialName = parsed.GetValue(trial) ?? "";
        var bundle = await peers.BundleAsync(parsed.GetRequiredValue(analysisId), trialName, cancellation);
        OutputFile.Write(path, file => file.Write(bundle));
        Output.Result($"Wrote {path}. `sojourn verify` checks it, and needs no database.\n");
    }
}
