using Sojourn.Analyses;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Studies;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

/// <summary>The simulated trials, plans and calls that the tests of the designs share.</summary>
public abstract class DesignTestBase(RunningServices services)
{
    private protected static readonly ArmDesign ThreeArms = new() { Effect = ArmEffect.Sectors };
    private protected static readonly DecisionDesign TwoDecisions = new() { DecidesRefractory = true };

    protected RunningServices Services => services;

    private protected static V1.Plan ArmPlan()
    {
        var plan = Plan(ArmDesign.Tau, ["x", "y"], ArmDesign.Weights);
        plan.Cohort.ArmColumn = "arm";
        plan.Cohort.Arms.Add("all");
        plan.Rule.Method = V1.Method.Auto;
        return plan;
    }

    private protected static V1.Plan DecisionPlan(V1.Method method)
    {
        var plan = Plan(DecisionDesign.Tau, ["x"], DecisionDesign.Weights);
        plan.Cohort.ArmColumn = "first";
        plan.Cohort.Arms.Add("all");
        plan.Cohort.Decisions.AddRange(TwoDecisions.Decisions);
        plan.Cohort.DecisionCovariates.Add("marker");
        plan.Rule.Method = method;
        return plan;
    }

    private protected static V1.Analysis InMemory(Trial trial, V1.Plan plan) =>
        new CheckedPlan("snapshot", trial, plan).RunInMemory(_ => { }, Cancellation);

    private protected static V1.NewPatient PatientOf(Trial trial, int patient) =>
        new() { Baseline = { trial.Columns.ToDictionary(column => column.Name, column => column.Text(patient)!) } };

    /// <summary>The patient as they were at their second decision, if they had one.</summary>
    private protected static IEnumerable<V1.NewPatient> AtDecision(Trial trial, int patient)
    {
        foreach (var record in trial.Later!.Times.RecordsOf(patient))
        {
            var known = PatientOf(trial, patient);
            known.Decision = trial.StateNames[trial.Paths.States[trial.Paths.Starts[patient] + 1]];
            known.Baseline["decision_time"] = $"{trial.Later.Times.Times[record]}";
            known.Baseline["marker"] = trial.Later.Columns[0].Text(record)!;
            yield return known;
        }
    }

    /// <summary>Verifying the bundle repeats the analysis in memory, from the events.</summary>
    private protected async Task<V1.Analysis> AnalyzeAndVerifyAsync(Trial trial, V1.Plan plan)
    {
        var analysis = await services.AnalyzeAsync(await services.StoreAsync(trial), plan);
        var bundle = await services.Peers.BundleAsync(analysis.AnalysisId, "", Cancellation);
        Assert.Empty(Bundles.Verification.Of(new MemoryStream(bundle), _ => { }, Cancellation).Differences);
        return analysis;
    }

    private protected async Task<V1.Recommendation[]> RecommendAsync(
        V1.Analysis analysis,
        params V1.NewPatient[] patients
    )
    {
        var request = new V1.RecommendRequest { AnalysisId = analysis.AnalysisId, Patients = { patients } };
        return [.. (await services.Peers.RecommendAsync(request, Cancellation)).Recommendations];
    }
}
