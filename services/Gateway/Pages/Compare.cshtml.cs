using Sojourn.Client;
using Sojourn.Gateway.Web;

namespace Sojourn.Gateway.Pages;

public sealed class CompareModel : SitePage
{
    public V1.Analysis First { get; private set; } = new();

    public V1.Analysis Second { get; private set; } = new();

    public V1.CompareAnalysesResponse Changes { get; private set; } = new();

    public async Task OnGetAsync(string? first, string? second)
    {
        (First, Second) = (
            await Peers.AnalysisAsync(first ?? "", Cancellation),
            await Peers.AnalysisAsync(second ?? "", Cancellation)
        );
        Changes = await Peers.CallAsync(
            options =>
                Peers.Audit.CompareAnalysesAsync(
                    new() { FirstAnalysisId = First.AnalysisId, SecondAnalysisId = Second.AnalysisId },
                    options
                ),
            Cancellation
        );
    }
}
