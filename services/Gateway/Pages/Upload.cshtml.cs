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

    internal IReadOnlyList<string> Notes { get; private set; } = [];

    /// <summary>What was filled in for the user, and has to be checked.</summary>
    internal List<Guess> Guesses { get; } = [];

    /// <summary>The first look at a file starts from the guess that `sojourn check` makes.</summary>
    public Task<IActionResult> OnGetAsync(string token) => WithFilesAsync(token, files =>
        {
            var first = FirstReading.Of(files.Source, files.WithOthers([]));
            Reading = ReadingForm.Of(first.Options);
            Guesses.AddRange(first.Guesses);
            return ShowAsync(first.File);
        });

    /// <summary>Reading it another way may give other states and columns, so the plan starts afresh.</summary>
    public Task<IActionResult> OnPostAsync(string token) =>
        WithFilesAsync(token, files => ShowAsync(files.Read(Reading.ToOptions())));

    public Task<IActionResult> OnPostRunAsync(string token) => WithFilesAsync(token, async files =>
        {
            var file = files.Read(Reading.ToOptions());
            Understood = file;
            Notes = file.Notes;
            var plan = Plan.ToPlan(file.Trial, file.TimeUnit);
            var snapshotId = FileImport.Check(file, plan).SnapshotId;
            var name = Trial?.Trim() ?? file.NameWith(snapshotId);
            var stored = await Peers.ImportFileAsync(file, name, Actor, Reason ?? "", Cancellation);
            return await StartAsync(name, stored.Snapshot.SnapshotId, plan);
        });

    private Task<IActionResult> ShowAsync(TrialFile file)
    {
        Understood = file;
        Notes = file.Notes;
        Plan = new();
        if (file.Sound is { } trial)
        {
            var guess = PlanGuess.For(trial, Reading.SharedWithPlan());
            Notes = guess is null ? file.Notes : file.Warnings(guess.Cohort);
            Plan = PlanForm.For(trial, guess);
            Guesses.AddRange(guess?.Guesses ?? []);
        }

        return Task.FromResult<IActionResult>(Page());
    }

    private async Task<IActionResult> WithFilesAsync(string token, Func<UploadedFiles, Task<IActionResult>> use)
    {
        var files = await uploads.FindAsync(token, Cancellation)
            ?? throw new InputException("This upload is no longer held. Upload the file again.");
        FileName = files.Name;
        return await AttemptAsync(() => use(files));
    }
}
