using Microsoft.AspNetCore.Mvc;
using Sojourn.Client;
using Sojourn.Gateway.Web;

namespace Sojourn.Gateway.Pages;

public sealed class OperationModel : SitePage
{
    [BindProperty(SupportsGet = true)]
    public string? Trial { get; set; }

    public V1.Operation Operation { get; private set; } = new();

    public async Task<IActionResult> OnGetAsync(string id)
    {
        Operation = (
            await Peers.CallAsync(
                options => Peers.Gateway.GetOperationAsync(new() { OperationId = id }, options),
                Cancellation
            )
        ).Operation;
        return Operation.State == V1.OperationState.Succeeded
            ? RedirectToPage("/Analysis", new { id = Operation.AnalysisId, trial = Trial })
            : Page();
    }

    public async Task<IActionResult> OnPostAsync(string id)
    {
        await Peers.CallAsync(
            options => Peers.Gateway.CancelOperationAsync(new() { OperationId = id }, options),
            Cancellation
        );
        return RedirectToPage(new { id, trial = Trial });
    }
}
