using Microsoft.AspNetCore.Mvc;
using Sojourn.Client;
using Sojourn.Gateway.Web;

namespace Sojourn.Gateway.Pages;

/// <summary>Shows an operation's progress until its analysis is there. Posting cancels it.</summary>
public sealed class OperationModel : SitePage
{
    [BindProperty(SupportsGet = true)]
    public string? Trial { get; set; }

    public V1.Operation Operation { get; private set; } = new();

    public async Task<IActionResult> OnGetAsync(string id)
    {
        var request = new V1.GetOperationRequest { OperationId = id };
        var response = await Peers.CallAsync(
            options => Peers.Gateway.GetOperationAsync(request, options),
            Cancellation
        );
        Operation = response.Operation;
        if (Operation.State == V1.OperationState.Succeeded)
            return RedirectToPage("/Analysis", new { id = Operation.AnalysisId, trial = Trial });
        return Page();
    }

    public async Task<IActionResult> OnPostAsync(string id)
    {
        var request = new V1.CancelOperationRequest { OperationId = id };
        await Peers.CallAsync(options => Peers.Gateway.CancelOperationAsync(request, options), Cancellation);
        return RedirectToPage(new { id, trial = Trial });
    }
}
