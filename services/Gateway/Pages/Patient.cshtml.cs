using Microsoft.AspNetCore.Mvc;
using Sojourn.Client;
using Sojourn.Gateway.Web;

namespace Sojourn.Gateway.Pages;

/// <summary>
/// Advises on one new patient. The patient's values are posted, so that they never stand in an address or a history.
/// </summary>
public sealed class PatientModel(Peers services) : SitePage
{
    /// <summary>The form's weights go in steps of 0.05.</summary>
    private const int WeightSteps = 20;

    /// <summary>The value of each of <see cref="Covariates"/>, in their order.</summary>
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
        Weights = [.. Analysis.Rules[0].Weights.Select(weight => Math.Round(WeightSteps * weight) / WeightSteps)];
    }

    public async Task<IActionResult> OnPostAsync(string id)
    {
        await LoadAsync(id);
        var patient = new V1.NewPatient { Preference = new() { Weights = { Weights } } };
        foreach (var (index, covariate) in Covariates.Index())
            patient.Baseline.Add(covariate.Name, Values.ElementAtOrDefault(index) ?? "");

        var request = new V1.RecommendRequest
        {
            AnalysisId = Analysis.AnalysisId,
            Patients = { patient },
            Actor = Actor,
        };
        return await AttemptAsync(async () =>
        {
            var response = await Peers.RecommendAsync(request, Cancellation);
            Advice = response.Recommendations[0];
            return Page();
        });
    }

    private async Task LoadAsync(string id)
    {
        Analysis = await Peers.AnalysisAsync(id, Cancellation);

        // Only services may call Fitting. The user has just been allowed the analysis, and sees no more than its
        // covariates.
        var rule = await services.ReadRuleAsync(Analysis.Rules[0].RuleId, withValidation: false, Cancellation);
        Covariates = rule.Chunks[0].Inputs.Covariates;
    }
}
