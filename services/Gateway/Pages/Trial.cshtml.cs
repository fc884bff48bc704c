using Microsoft.AspNetCore.Mvc;
using Sojourn.Client;
using Sojourn.Gateway.Web;
using Sojourn.Reports;

namespace Sojourn.Gateway.Pages;

/// <summary>Shows a trial as it stands: its accrual, snapshots, analyses, versions and history.</summary>
public sealed class TrialModel : SitePage
{
    public const int MostShown = 30;

    [BindProperty(SupportsGet = true)]
    public string? Name { get; set; }

    /// <summary>
    /// Changes whenever the page would, so that a browser that asks again can be told that nothing is new.
    /// </summary>
    public string Mark { get; private set; } = "";

    public V1.GetTrialResponse Now { get; private set; } = new();

    public V1.GetStandingResponse Standing { get; private set; } = new();

    /// <summary>The number of patients enrolled after each change.</summary>
    public List<(DateTime At, int Count)> Accrual { get; } = [];

    public List<V1.RuleVersion> Versions { get; private set; } = [];

    public List<V1.AnalysisListing> Analyses { get; private set; } = [];

    /// <summary>Each preference's value by version.</summary>
    public OrderedDictionary<string, Curve> Values { get; } = [];

    public string ValueAxis { get; private set; } = "";

    public Listing Snapshots { get; private set; } = Listings.Snapshots([]);

    public Listing History { get; private set; } = Listings.History([]);

    private string Trial => Name ?? "";

    public async Task<IActionResult> OnGetAsync(string? seen)
    {
        Now = await Peers.TrialAsync(Trial, afterPosition: 0, Cancellation);
        Standing = await Peers.StandingAsync(Trial, Cancellation);
        Analyses = await Peers.AnalysesAsync(Trial, Cancellation);
        var snapshots = await Peers.SnapshotsAsync(Trial, labelOrId: "", Cancellation);
        Mark = $"{Now.Position}-{Analyses.Count}-{snapshots.Count}-{Standing.GetHashCode()}";
        if (Mark == seen)
            return new NoContentResult();

        await LoadAccrualAsync();
        Snapshots = ListLatest(snapshots);
        var history = await Peers.HistoryAsync(new() { Trial = Trial }, Cancellation);
        history.Reverse();
        History = Listings.History(history);
        Versions = await Peers.VersionsAsync(Trial, Cancellation);
        await LoadValuesAsync();
        return Page();
    }

    public async Task<IActionResult> OnPostPromoteAsync(string? analysis, string? reason)
    {
        await OnGetAsync(seen: null);
        var request = new V1.PromoteRuleRequest
        {
            Trial = Trial,
            AnalysisId = analysis ?? "",
            Reason = reason ?? "",
            Actor = Actor,
        };
        return await AttemptAsync(async () =>
        {
            await Peers.CallAsync(options => Peers.Standing.PromoteRuleAsync(request, options), Cancellation);
            return RedirectToPage(new { name = Name });
        });
    }

    /// <summary>The newest first, and without the first column, which names the trial.</summary>
    private static Listing ListLatest(List<V1.Snapshot> snapshots)
    {
        var listing = Listings.Snapshots(snapshots.TakeLast(MostShown).Reverse());
        return listing with
        {
            Headings = listing.Headings[1..],
            Rows = Array.ConvertAll(listing.Rows, row => row[1..]),
        };
    }

    /// <summary>Values can be compared only under the same preferences, horizon and estimator.</summary>
    private static bool IsComparable(V1.Analysis analysis, V1.Analysis latest)
    {
        return analysis.Plan.Preferences.Equals(latest.Plan.Preferences)
            && analysis.Rules.Count == latest.Rules.Count
            && (latest.TauWasChosen || analysis.Plan.Cohort.Tau == latest.Plan.Cohort.Tau)
            && MainEstimatorTitle(analysis) == MainEstimatorTitle(latest);
    }

    private static string? MainEstimatorTitle(V1.Analysis analysis) =>
        new Wording(analysis).MainValue(analysis.Rules[0])?.Title;

    private async Task LoadAccrualAsync()
    {
        var changes = await Peers.ChangesAsync(Trial, Cancellation);
        var enrolled = 0;
        foreach (var change in changes.OrderBy(change => change.RecordedAt))
        {
            enrolled += change.Enrolments;
            Accrual.Add((change.RecordedAt.ToDateTime(), enrolled));
        }
    }

    /// <summary>
    /// Makes a curve for each main rule of the latest version, over the versions that are comparable with it.
    /// </summary>
    private async Task LoadValuesAsync()
    {
        var versions = await Task.WhenAll(Versions.TakeLast(MostShown).Select(LoadVersionAsync));
        if (versions.Length == 0)
            return;

        var latest = versions[^1].Analysis;
        var words = new Wording(latest);
        if (MainEstimatorTitle(latest) is not { } title)
            return;

        var estimator = title.Replace("The paper's p", "P");
        ValueAxis = $"{estimator} value ({words.UnitName})";

        var comparable = Array.FindAll(versions, version => IsComparable(version.Analysis, latest));
        foreach (var (number, rule) in words.MainRules)
        {
            // Rules are numbered from 1.
            V1.Estimate ValueIn(V1.Analysis analysis) =>
                new Wording(analysis).MainValue(analysis.Rules[number - 1])!.Value.Value;
            var estimates = Array.ConvertAll(comparable, version => ValueIn(version.Analysis));
            Values[$"weights {string.Join(',', rule.Weights)}"] = new Curve(
                [.. comparable.Select(version => (double)version.Number)],
                [.. estimates.Select(value => value.Estimate_)],
                [.. estimates.Select(value => value.StandardError)]
            );
        }
    }

    private async Task<(int Number, V1.Analysis Analysis)> LoadVersionAsync(V1.RuleVersion version)
    {
        var analysis = await Peers.AnalysisAsync(version.AnalysisId, Cancellation);
        return (version.Version, analysis);
    }
}
