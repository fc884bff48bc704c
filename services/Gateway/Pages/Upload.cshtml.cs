using Microsoft.AspNetCore.Mvc;
using Sojourn.Estimation;
using Sojourn.Gateway.Web;
using Sojourn.TrialFiles;

namespace Sojourn.Gateway.Pages;

[BindProperties]
public sealed class UploadModel(Uploads uploads) : SitePage
{
    public ReadingForm Reading { get; set; } = new();

    public PlanForm Plan { get; set; } = new();

    public string? Trial { get; set; }

    public string? Reason { get; set; }

    internal string FileName { get; private set; } = "";

    internal TrialFile? Understood { get; private set; }

    public Task<IActionResult> OnGetAsync(string token) => OnPostAsync(token);

    /// <summary>Reading it another way may give other states and columns, so the plan starts afresh.</summary>
    public Task<IActionResult> OnPostAsync(string token) => WithFileAsync(token, file =>
        {
            Plan = file.Sound is { } trial ? PlanForm.For(trial) : new();
            return Task.FromResult<IActionResult>(Page());
        });

    public Task<IActionResult> OnPostRunAsync(string token) => WithFileAsync(token, async file =>
        {
            var plan = Plan.ToPlan(file.Trial, file.TimeUnit);
            var snapshotId = FileImport.Check(file, plan).SnapshotId;
            var name = Trial?.Trim() ?? file.NameWith(snapshotId);
            var stored = await Peers.ImportFileAsync(file, name, Actor, Reason ?? "", Cancellation);
            return await StartAsync(name, stored.Snapshot.SnapshotId, plan);
        });

    private Task<IActionResult> WithFileAsync(string token, Func<TrialFile, Task<IActionResult>> use)
    {
        var files = uploads.Find(token)
            ?? throw new InputException("This upload is no longer held. Upload the file again.");
        FileName = files.Name;
        return AttemptAsync(() =>
        {
            Understood = files.Read(Reading.ToOptions());
            return use(Understood);
        });
    }
}
