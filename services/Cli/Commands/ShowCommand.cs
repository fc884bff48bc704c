using Sojourn.Client;

namespace Sojourn.Cli;

internal sealed class ShowCommand : StoreCommand
{
    public ShowCommand()
        : base("show", "Print a stored analysis, its plan or its report.")
    {
        var id = this.Operand("ANALYSIS_ID", "The analysis's id, or its first 8 or more characters.");
        var showing = new ResultOptions(this);
        Run(
            async (parsed, peers, cancellation) =>
                showing.Show(parsed, await peers.AnalysisAsync(parsed.GetRequiredValue(id), cancellation)),
            offersJson: false
        );
    }
}
