using System.CommandLine;
using Sojourn.Client;

namespace Sojourn.Cli;

internal sealed class ShowCommand : StoreCommand
{
    private readonly Argument<string> analysisId;
    private readonly ResultOptions showing;

    public ShowCommand()
        : base("show", "Print a stored analysis, its plan or its report.")
    {
        analysisId = this.Operand("ANALYSIS_ID", "The analysis's id, or its first 8 or more characters.");
        showing = new ResultOptions(this);
        Run(RunAsync, offersJson: false);
    }

    private async Task RunAsync(ParseResult parsed, Peers peers, CancellationToken cancellation)
    {
        var analysis = await peers.AnalysisAsync(parsed.GetRequiredValue(analysisId), cancellation);
        showing.Show(parsed, analysis);
    }
}
