using Microsoft.AspNetCore.Mvc;
using Sojourn.Client;
using Sojourn.Gateway.Web;
using Sojourn.Messages;

namespace Sojourn.Gateway.Pages;

/// <summary>Plans an analysis of a stored trial. Its choices come from the latest snapshot, which is taken only if there is none.</summary>
public sealed class PlanModel : SitePage
{
    public const int AfterEvents = 100,
        QuietSeconds = 2;

    [BindProperty(SupportsGet = true)]
    public string? Name { get; set; }

    [BindProperty]
    public PlanForm? Plan { get; set; }

    public PlanFields Fields { get; private set; } = null!;

    private string Trial => RequestText.Name("trial", Name ?? "");

    public async Task OnGetAsync()
    {
        var snapshot = (await Peers.SnapshotsAsync(Trial, "", Cancellation)).LastOrDefault()
            ?? await Peers.SnapshotAsync(new() { Trial = Trial, Actor = Actor }, Cancellation);
        var (_, trial) = await Peers.ReadSnapshotAsync(snapshot.SnapshotId, Cancellation);
        Fields = new(Plan ?? PlanForm.For(trial), trial, snapshot.TimeUnit);
    }

    public Task<IActionResult> OnPostAsync() =>
        WithPlanAsync(async plan =>
            await StartAsync(
                Trial,
                (await Peers.SnapshotAsync(new() { Trial = Trial, Actor = Actor }, Cancellation)).SnapshotId,
                plan
            )
        );

    public Task<IActionResult> OnPostRegisterAsync() =>
        WithPlanAsync(async plan =>
        {
            var request = new V1.RegisterPlanRequest
            {
                Trial = Trial,
                Actor = Actor,
                Standing = new()
                {
                    Plan = plan,
                    AfterEvents = AfterEvents,
                    QuietSeconds = QuietSeconds,
                },
            };
            await Peers.CallAsync(options => Peers.Standing.RegisterPlanAsync(request, options), Cancellation);
            return RedirectToPage("/Trial", new { name = Name });
        });

    private async Task<IActionResult> WithPlanAsync(Func<V1.Plan, Task<IActionResult>> use)
    {
        await OnGetAsync();
        return await AttemptAsync(() => use(Fields.Form.ToPlan(Fields.Trial, Fields.TimeUnit)));
    }
}
