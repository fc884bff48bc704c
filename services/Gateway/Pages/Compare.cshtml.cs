using Sojourn.Client;
using Sojourn.Gateway.Web;

namespace Sojourn.Gateway.Pages;

/// <summary>Shows what changed from one analysis to another.</summary>
public sealed class CompareModel : SitePage
{
    public V1.Analysis First { get; private set; } = new();

    public V1.Analysis Second { get; private set; } = new();

    public V1.CompareAnalysesResponse Changes { get; private set; } = new();

    public async Task OnGetAsync(string? first, string? second)
    {
        First = await Peers.AnalysisAsync(first ?? "", Cancellation);
        Second = await Peers.AnalysisAsync(second ?? "", Cancellation);
        var request = new V1.CompareAnalysesRequest
        {
            FirstAnalysisId = First.AnalysisId,
            SecondAnalysisId = Second.AnalysisId,
        };
        Changes = await Peers.CallAsync(options => Peers.Audit.CompareAnalysesAsync(request, options), Cancellation);
    }
}
