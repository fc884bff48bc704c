using Microsoft.AspNetCore.Mvc;
using Sojourn.Access;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Gateway.Web;
using Sojourn.ServiceDefaults;
using Sojourn.TrialFiles;

namespace Sojourn.Gateway.Pages;

public sealed class IndexModel(Uploads uploads) : SitePage
{
    public List<V1.TrialListing> Trials { get; private set; } = [];

    public async Task OnGetAsync() => Trials = await Peers.TrialsAsync(Cancellation);

    public async Task<IActionResult> OnPostUploadAsync(IFormFile? file, IFormFile? subjects, IFormFile? responses)
    {
        if (Caller.Of(HttpContext)?.HasSomewhere(Roles.Record) == false)
        {
            throw Errors.Of(
                Grpc.Core.StatusCode.PermissionDenied,
                "ROLE_MISSING",
                "Uploading needs the role record for a trial."
            );
        }

        if (file is null || file.Length == 0)
            throw new InputException("No file arrived, or it is empty.");
        Dictionary<string, byte[]> others = [];
        foreach (var other in new[] { subjects, responses }.OfType<IFormFile>())
            others[other.Name] = await ContentAsync(other);
        var files = new UploadedFiles(Path.GetFileName(file.FileName), await ContentAsync(file), others);
        return RedirectToPage("/Upload", new { token = await uploads.AddAsync(files, Cancellation) });
    }

    public async Task<IActionResult> OnPostSignOutAsync()
    {
        await Web.SignIn.SignOutAsync(HttpContext);
        return Content("You are signed out of Sojourn. You may still be signed in with your organisation.");
    }

    public async Task<IActionResult> OnPostSampleAsync()
    {
        const string name = "Simulated sample";
        var file = TrialFile.Read(
            "sample",
            WebSite.Resource("simulated-trial.csv"),
            new() { TimeUnit = TimeUnit.Days }
        );
        var stored = await Peers.ImportFileAsync(file, name, Actor, reason: "", Cancellation);
        double[] worthOfStableDisease = [0, 0.5, 1];
        var plan = new V1.Plan
        {
            Cohort = new()
            {
                ArmColumn = "arm",
                Treated = "combination",
                Control = "standard",
                Covariates = { "age", "marker" },
                Tau = 540,
            },
            Rule = new() { Method = V1.Method.Auto },
            Preferences = { worthOfStableDisease.Select(stable => new V1.Preference { Weights = { stable, 1, 0 } }) },
            TimeUnit = file.TimeUnit,
        };
        return await StartAsync(name, stored.Snapshot.SnapshotId, plan);
    }

    private async Task<byte[]> ContentAsync(IFormFile file)
    {
        var content = new byte[file.Length];
        await using var stream = file.OpenReadStream();
        await stream.ReadExactlyAsync(content, Cancellation);
        return content;
    }
}
