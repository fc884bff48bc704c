using Microsoft.AspNetCore.Mvc;
using Sojourn.Client;
using Sojourn.Gateway.Web;
using Sojourn.Reports;

namespace Sojourn.Gateway.Pages;

public sealed class TrialModel : SitePage
{
    public const int MostShown = 30;

    [BindProperty(SupportsGet = true)]
    public string? Name { get; set; }

    /// <summary>Changes whenever the page would, so that a browser that asks again can be told that nothing is new.</summary>
    public string Mark { get; private set; } = "";

    public V1.GetTrialResponse Now { get; private set; } = new();

    public V1.GetStandingResponse Standing { get; private set; } = new();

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
        (Now, Standing, Analyses) = (
            await Peers.TrialAsync(Trial, afterPosition: 0, Cancellation),
            await Peers.StandingAsync(Trial, Cancellation),
            await Peers.AnalysesAsync(Trial, Cancellation)
        );
        var snapshots = await Peers.SnapshotsAsync(Trial, "", Cancellation);
        if ((Mark = $"{Now.Position}-{Analyses.Count}-{snapshots.Count}-{Standing.GetHashCode()}") == seen)
            return new NoContentResult();

        foreach (var change in (await Peers.ChangesAsync(Trial, Cancellation)).OrderBy(change => change.RecordedAt))
            Accrual.Add((change.RecordedAt.ToDateTime(), Accrual.LastOrDefault().Count + change.Enrolments));
        var listed = Listings.Snapshots(snapshots.TakeLast(MostShown).Reverse());
        Snapshots = listed with
        {
            Headings = listed.Headings[1..],
            Rows = Array.ConvertAll(listed.Rows, row => row[1..]),
        };
        History = Listings.History(
            (await Peers.HistoryAsync(new() { Trial = Trial }, Cancellation)).AsEnumerable().Reverse()
        );
        Versions = await Peers.VersionsAsync(Trial, Cancellation);
        await LoadValuesAsync();
        return Page();
    }

    public async Task<IActionResult> OnPostPromoteAsync(string? analysis, string? reason)
    {
        await OnGetAsync(seen: null);
        return await AttemptAsync(async () =>
        {
            await Peers.CallAsync(
                options =>
                    Peers.Standing.PromoteRuleAsync(
                        new()
                        {
                            Trial = Trial,
                            AnalysisId = analysis ?? "",
                            Reason = reason ?? "",
                            Actor = Actor,
                        },
                        options
                    ),
                Cancellation
            );
            return RedirectToPage(new { name = Name });
        });
    }

    /// <summary>Only versions with the latest one's plan and estimator are drawn, as other values are not comparable.</summary>
    private async Task LoadValuesAsync()
    {
        if (
            await Task.WhenAll(
                Versions
                    .TakeLast(MostShown)
                    .Select(async version =>
                        (version.Version, Analysis: await Peers.AnalysisAsync(version.AnalysisId, Cancellation))
                    )
            )
            is not [.., var (_, latest)] versions
        )
            return;
        var words = new Wording(latest);
        var (title, _) = Wording.Estimators(latest.Rules[0]).First();
        var alike = Array.FindAll(versions, version =>
            version.Analysis.Plan.Preferences.Equals(latest.Plan.Preferences)
            && version.Analysis.Rules.Count == latest.Rules.Count
            && (latest.TauWasChosen || version.Analysis.Plan.Cohort.Tau == latest.Plan.Cohort.Tau)
            && Wording.Estimators(version.Analysis.Rules[0]).First().Title == title
        );
        ValueAxis = $"{title.Replace("The paper's p", "P")} value ({words.UnitName})";
        foreach (var (number, rule) in words.MainRules)
        {
            var estimates = Array.ConvertAll(alike, version =>
                Wording.Estimators(version.Analysis.Rules[number - 1]).First().Values.Rule
            );
            Values[$"weights {string.Join(',', rule.Weights)}"] = new(
                [.. alike.Select(version => (double)version.Version)],
                [.. estimates.Select(value => value.Estimate_)],
                [.. estimates.Select(value => value.StandardError)]
            );
        }
    }
}
