using Microsoft.AspNetCore.Mvc;
using Sojourn.Access;
using Sojourn.Client;
using Sojourn.Gateway.Web;

namespace Sojourn.Gateway.Pages;

/// <summary>
/// Plans an analysis of a stored trial. Its choices come from the latest snapshot, which is taken only if there is
/// none.
/// </summary>
public sealed class PlanModel : SitePage
{
    // The triggers of a standing plan that is registered from this page.
    public const int AfterEvents = 100;
    public const int QuietSeconds = 2;

    [BindProperty(SupportsGet = true)]
    public string? Name { get; set; }

    [BindProperty]
    public PlanForm? Plan { get; set; }

    public PlanFields Fields { get; private set; } = null!;

    private string Trial => RequestText.Name("trial", Name ?? "");

    public async Task OnGetAsync()
    {
        var snapshots = await Peers.SnapshotsAsync(Trial, labelOrId: "", Cancellation);
        var snapshot = snapshots.LastOrDefault() ?? await TakeSnapshotAsync();
        var (_, trial) = await Peers.ReadSnapshotAsync(snapshot.SnapshotId, Cancellation);
        Fields = new(Plan ?? PlanForm.For(trial, guess: null), trial, snapshot.TimeUnit);
    }

    public Task<IActionResult> OnPostAsync() => WithPlanAsync(AnalyseAsync);

    public Task<IActionResult> OnPostRegisterAsync() => WithPlanAsync(RegisterAsync);

    private async Task<IActionResult> AnalyseAsync(V1.Plan plan)
    {
        var snapshot = await TakeSnapshotAsync();
        return await StartAsync(Trial, snapshot.SnapshotId, plan);
    }

    private async Task<IActionResult> RegisterAsync(V1.Plan plan)
    {
        var standing = new V1.StandingPlan
        {
            Plan = plan,
            AfterEvents = AfterEvents,
            QuietSeconds = QuietSeconds,
        };
        var request = new V1.RegisterPlanRequest
        {
            Trial = Trial,
            Actor = Actor,
            Standing = standing,
        };
        await Peers.CallAsync(options => Peers.Standing.RegisterPlanAsync(request, options), Cancellation);
        return RedirectToPage("/Trial", new { name = Name });
    }

    private Task<V1.Snapshot> TakeSnapshotAsync() =>
        Peers.SnapshotAsync(new() { Trial = Trial, Actor = Actor }, Cancellation);

    private async Task<IActionResult> WithPlanAsync(Func<V1.Plan, Task<IActionResult>> use)
    {
        await OnGetAsync();
        return await AttemptAsync(() => use(Fields.Form.ToPlan(Fields.Trial, Fields.TimeUnit)));
    }
}
