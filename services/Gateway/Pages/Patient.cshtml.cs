using Microsoft.AspNetCore.Mvc;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Gateway.Web;
using Sojourn.Reports;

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

    /// <summary>The labels of the arms that the patient cannot have.</summary>
    [BindProperty]
    public List<string> ClosedArms { get; set; } = [];

    /// <summary>The number of the second rule to advise by, from 1; 0 for the first decision.</summary>
    [BindProperty(SupportsGet = true)]
    public int Decision { get; set; }

    [BindProperty]
    public string? FirstArm { get; set; }

    /// <summary>Null at the first decision.</summary>
    public V1.SecondRule? SecondRule => Analysis.Rules[0].SecondRules.ElementAtOrDefault(Decision - 1);

    /// <summary>The vocabulary of the decision, whose arms are the choices there.</summary>
    public Wording Choices => SecondRule is null ? new(Analysis) : new Wording(Analysis).At(SecondRule);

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
        patient.OpenArms.AddRange(Choices.Labels.Except(ClosedArms));
        if (SecondRule is not null)
        {
            patient.Decision = SecondRule.State;
            patient.Baseline.Add(Analysis.Plan.Cohort.ArmColumn, FirstArm ?? "");
        }

        var request = new V1.RecommendRequest
        {
            AnalysisId = Analysis.AnalysisId,
            Patients = { patient },
            Actor = Actor,
        };
        return await AttemptAsync(async () =>
        {
            if (patient.OpenArms.Count == 0)
                throw new InputException("At least one arm must be open to the patient.");
            var response = await Peers.RecommendAsync(request, Cancellation);
            Advice = response.Recommendations[0];
            return Page();
        });
    }

    private async Task LoadAsync(string id)
    {
        Analysis = await Peers.AnalysisAsync(id, Cancellation);
        var erased = HttpContext.RequestServices.GetRequiredService<ErasedResults>();
        await erased.RequireRulesAsync(Analysis.AnalysisId, Cancellation);

        // Only services may call Fitting. The user has just been allowed the analysis, and sees no more than its
        // covariates.
        var rule = await services.ReadRuleAsync(Analysis.Rules[0].RuleId, withValidation: false, Cancellation);
        var inputs = rule.Chunks.First(chunk => chunk.SecondRule == (SecondRule is null ? 0 : Decision)).Inputs;
        Covariates = [.. inputs.Covariates.Where(covariate => covariate.Name != inputs.FirstArmColumn)];
    }
}
