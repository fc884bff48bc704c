using Microsoft.AspNetCore.Mvc;
using Sojourn.Client;
using Sojourn.Gateway.Web;

namespace Sojourn.Gateway.Pages;

/// <summary>
/// Shows what an erasure would remove, and then carries it out. The patient's id is posted, so that it never stands in
/// an address.
/// </summary>
public sealed class EraseModel : SitePage
{
    [BindProperty(SupportsGet = true)]
    public string? Name { get; set; }

    [BindProperty]
    public string? Patient { get; set; }

    [BindProperty]
    public bool WholeTrial { get; set; }

    [BindProperty]
    public string? Reason { get; set; }

    /// <summary>Null until the form has been sent.</summary>
    public V1.EraseResponse? Erasure { get; private set; }

    /// <summary>Asking for the trial refuses an unknown name, and a user who has no role for it.</summary>
    public Task OnGetAsync() => Peers.TrialAsync(Name ?? "", long.MaxValue, Cancellation);

    public Task<IActionResult> OnPostAsync(bool confirmed)
    {
        var request = new V1.EraseRequest
        {
            Trial = Name ?? "",
            PatientId = Patient ?? "",
            WholeTrial = WholeTrial,
            Reason = Reason ?? "",
            Actor = Actor,
            Confirmed = confirmed,
        };
        return AttemptAsync(async () =>
        {
            Erasure = await Peers.EraseAsync(request, Cancellation);
            return Page();
        });
    }
}
