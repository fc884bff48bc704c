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
            throw Errors.Of(
                Grpc.Core.StatusCode.PermissionDenied,
                "ROLE_MISSING",
                "Uploading needs the role record for a trial."
            );
        if (file is null || file.Length == 0)
            throw new InputException("No file arrived, or it is empty.");
        Dictionary<string, byte[]> others = [];
        foreach (var other in new[] { subjects, responses }.OfType<IFormFile>())
            others[other.Name] = await ContentAsync(other);
        return RedirectToPage(
            "/Upload",
            new { token = uploads.Add(new(Path.GetFileName(file.FileName), await ContentAsync(file), others)) }
        );
    }

    public async Task<IActionResult> OnPostSignOutAsync()
    {
        await Microsoft.AspNetCore.Authentication.AuthenticationHttpContextExtensions.SignOutAsync(
            HttpContext,
            Web.SignIn.Cookie
        );
        return Content("You are signed out of Sojourn. You may still be signed in with your organisation.");
    }

    public async Task<IActionResult> OnPostSampleAsync()
    {
        const string name = "Simulated sample";
        var import = await Peers.ImportAsync(
            new()
            {
                Trial = name,
                Actor = Actor,
                TimeUnit = "days",
            },
            TrialFile.Read("sample", WebSite.Resource("simulated-trial.csv"), new()).Trial,
            Cancellation
        );
        return await StartAsync(
            name,
            (
                await Peers.SnapshotAsync(
                    new()
                    {
                        Trial = name,
                        Position = import.Position,
                        Actor = Actor,
                    },
                    Cancellation
                )
            ).SnapshotId,
            new()
            {
                Cohort = new()
                {
                    ArmColumn = "arm",
                    Treated = "combination",
                    Control = "standard",
                    Covariates = { "age", "marker" },
                    Tau = 540,
                },
                Preferences =
                {
                    new[] { 0, 0.5, 1 }.Select(stable => new V1.Preference { Weights = { stable, 1, 0 } }),
                },
                TimeUnit = "days",
            }
        );
    }

    private async Task<byte[]> ContentAsync(IFormFile file)
    {
        var content = new byte[file.Length];
        await using var stream = file.OpenReadStream();
        await stream.ReadExactlyAsync(content, Cancellation);
        return content;
    }
}
