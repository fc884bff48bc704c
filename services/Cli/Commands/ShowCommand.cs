using System.CommandLine;

namespace Sojourn.Cli;

internal sealed class ShowCommand : Command
{
    public ShowCommand()
        : base("show", "Print a stored analysis, or its plan.")
    {
        var id = this.Operand("ANALYSIS_ID", "The analysis's id, or its first 8 or more characters.");
        var (showing, storing) = (new ResultOptions(this), new StoreOptions(this));
        SetAction(async (parsed, cancellation) =>
        {
            await using var backend = await Backend.OpenAsync(storing.Read(parsed), cancellation);
            showing.Show(parsed, await backend.GetAnalysisAsync(parsed.GetRequiredValue(id), cancellation));
        });
    }
}
