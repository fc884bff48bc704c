using System.CommandLine;
using System.Text;
using Sojourn.Client;
using Sojourn.Reports;

namespace Sojourn.Cli;

internal sealed class CompareCommand : StoreCommand
{
    private readonly Argument<string> firstId;
    private readonly Argument<string> secondId;

    public CompareCommand()
        : base("compare", "Show what changed from one analysis to another: data, settings, rules, values and advice.")
    {
        firstId = this.Operand("A", "The earlier analysis's id.");
        secondId = this.Operand("B", "The later one's.");
        Run(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, Peers peers, CancellationToken cancellation)
    {
        var first = await peers.AnalysisAsync(parsed.GetRequiredValue(firstId), cancellation);
        var second = await peers.AnalysisAsync(parsed.GetRequiredValue(secondId), cancellation);
        var request = new V1.CompareAnalysesRequest
        {
            FirstAnalysisId = first.AnalysisId,
            SecondAnalysisId = second.AnalysisId,
        };
        var changes = await peers.CallAsync(
            options => peers.Audit.CompareAnalysesAsync(request, options),
            cancellation
        );
        Print(parsed, changes, () => Describe(first, second, changes));
    }

    private static string Describe(V1.Analysis first, V1.Analysis second, V1.CompareAnalysesResponse changes)
    {
        var output = new StringBuilder();
        foreach (var (title, lines) in ComparisonWording.Sections(first, second, changes))
        {
            output.Append($"{title}\n");
            foreach (var line in lines)
                output.Paragraph("  ", line);
        }

        return output.ToString();
    }
}
