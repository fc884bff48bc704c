using Microsoft.AspNetCore.Mvc;
using Sojourn.Client;
using Sojourn.Gateway.Web;

namespace Sojourn.Gateway.Pages;

/// <summary>The patient's values are posted, so that they never stand in an address or a history.</summary>
public sealed class PatientModel(Peers services) : SitePage
{
    [BindProperty]
    public List<string?> Values { get; set; } = [];

    [BindProperty]
    public List<double> Weights { get; set; } = [];

    public V1.Analysis Analysis { get; private set; } = new();

    public IReadOnlyList<V1.Covariate> Covariates { get; private set; } = [];

    public V1.Recommendation? Advice { get; private set; }

    public async Task OnGetAsync(string id)
    {
        await LoadAsync(id);
        Weights = [.. Analysis.Rules[0].Weights.Select(weight => Math.Round(20 * weight) / 20)];
    }

    public async Task<IActionResult> OnPostAsync(string id)
    {
        await LoadAsync(id);
        var patient = new V1.NewPatient
        {
            Baseline =
            {
                Covariates
                    .Index()
                    .ToDictionary(each => each.Item.Name, each => Values.ElementAtOrDefault(each.Index) ?? ""),
            },
            Preference = new() { Weights = { Weights } },
        };
        return await AttemptAsync(async () =>
        {
            Advice = (
                await Peers.RecommendAsync(
                    new()
                    {
                        AnalysisId = Analysis.AnalysisId,
                        Patients = { patient },
                        Actor = Actor,
                    },
                    Cancellation
                )
            ).Recommendations[0];
            return Page();
        });
    }

    private async Task LoadAsync(string id)
    {
        Analysis = await Peers.AnalysisAsync(id, Cancellation);

        // Only services may call Fitting. The user has just been allowed the analysis, and sees no more than its covariates.
        Covariates = (await services.ReadRuleAsync(Analysis.Rules[0].RuleId, withValidation: false, Cancellation))
            .Chunks[0]
            .Inputs
            .Covariates;
    }
}
