using System.Text;
using Sojourn.Client;
using Sojourn.Reports;

namespace Sojourn.Cli;

internal sealed class CompareCommand : StoreCommand
{
    public CompareCommand()
        : base("compare", "Show what changed from one analysis to another: data, settings, rules, values and advice.")
    {
        var (first, second) = (this.Operand("A", "The earlier analysis's id."), this.Operand("B", "The later one's."));
        Run(
            async (parsed, peers, cancellation) =>
            {
                var (a, b) = (
                    await peers.AnalysisAsync(parsed.GetRequiredValue(first), cancellation),
                    await peers.AnalysisAsync(parsed.GetRequiredValue(second), cancellation)
                );
                var comparison = await peers.CallAsync(
                    options =>
                        peers.Audit.CompareAnalysesAsync(
                            new() { FirstAnalysisId = a.AnalysisId, SecondAnalysisId = b.AnalysisId },
                            options
                        ),
                    cancellation
                );
                Print(parsed, comparison, () =>
                    ComparisonWording
                        .Sections(a, b, comparison)
                        .Aggregate(new StringBuilder(), (output, section) =>
                            section.Lines.Aggregate(output.Append($"{section.Title}\n"), (text, line) =>
                                text.Paragraph("  ", line)
                            )
                        )
                        .ToString()
                );
            }
        );
    }
}
