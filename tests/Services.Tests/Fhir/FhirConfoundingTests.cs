using System.Text.Json.Nodes;
using Sojourn.Analyses;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Gateway.Web;
using Sojourn.Messages;
using static Sojourn.Services.Tests.RunningServices;
using static Sojourn.Testing.FhirResources;

namespace Sojourn.Services.Tests;

/// <summary>
/// Simulated records in which the sicker patients get the better drug. A patient's score x is uniform on (−1, 1), the
/// log odds of drug A are 2x, and death has the hazard exp(1.5x) / 700 a day, times 0.7 on drug A.
/// </summary>
public class FhirConfoundingTests(RunningServices services) : CohortTestBase(services)
{
    private const int Tau = 730;

    [Fact]
    public void By_default_the_analysis_finds_the_true_benefit_where_the_plain_comparison_shows_harm()
    {
        var trial = Read(Records(patients: 1500)).Trial;
        var truth = RestrictedMean(isOnA: true) - RestrictedMean(isOnA: false);

        var adjusted = Analyse(trial, new());
        var plain = Analyse(trial, new() { Propensity = V1.Propensity.Observed });

        var difference = adjusted.Rules[0].ArmDifference;
        Assert.InRange(truth, difference.Lower, difference.Upper);
        Assert.True(difference.Lower > 0);
        Assert.True(plain.Rules[0].ArmDifference.Upper < 0);
        Expect.Mentions(Warning(adjusted, "NOT_RANDOMISED"), "no unmeasured confounding", "frail, score");
        Assert.DoesNotContain("NOT_ADJUSTED", adjusted.WarningCodes);
        Expect.Mentions(Warning(plain, "NOT_ADJUSTED"), "analysed as if they had been");
    }

    [Fact]
    public async Task A_stored_cohort_is_adjusted_through_the_api_and_by_the_web_form()
    {
        await SendAsync(Records(patients: 80));
        var snapshot = await Services.SnapshotAsync(Name);
        var trial = await TrialAsync();
        var form = PlanForm.For(trial, guess: null);
        form.Treated = "0:A";
        form.Control = "0:B";

        var analysis = await Services.AnalyzeAsync(snapshot.SnapshotId, PlanWith(new()));
        var fromForm = new CheckedPlan(snapshot.SnapshotId, trial, form.ToPlan(trial, "days"));

        Assert.Equal(snapshot.SnapshotId, Identifiers.OfSnapshot(trial));
        Assert.Equal("auto", form.Choices["propensity"]);
        foreach (var cohort in new[] { analysis.Plan.Cohort, fromForm.Plan.Cohort })
        {
            Assert.Equal(V1.Propensity.Auto, cohort.Propensity);
            Assert.Equal(["frail", "score"], cohort.Confounders);
        }
    }

    [Fact]
    public async Task A_standing_analysis_of_a_cohort_is_adjusted()
    {
        await SendAsync(Records(patients: 80));
        var standing = Services.Peers.Standing;
        var registration = new V1.RegisterPlanRequest
        {
            Trial = Name,
            Standing = new() { Plan = PlanWith(new()), AfterEvents = 1 },
        };

        await standing.RegisterPlanAsync(registration, cancellationToken: Cancellation);
        using var versions = standing.WatchVersions(
            new() { Trial = Name },
            deadline: DateTime.UtcNow.AddMinutes(2),
            cancellationToken: Cancellation
        );
        Assert.True(await versions.ResponseStream.MoveNext(Cancellation));

        var first = await Services.Peers.AnalysisAsync(
            versions.ResponseStream.Current.Version.AnalysisId,
            Cancellation
        );
        Assert.Equal(V1.Propensity.Auto, first.Plan.Cohort.Propensity);
        Assert.Equal(["frail", "score"], first.Plan.Cohort.Confounders);
    }

    [Fact]
    public async Task A_rule_that_is_judged_on_a_cohort_is_adjusted_there_whatever_its_own_analysis_did()
    {
        var source = await Services.StoreAsync(Read(Records(patients: 80)).Trial);
        var target = await Services.StoreAsync(Read(Records(patients: 200)).Trial);
        var plan = PlanWith(new() { Covariates = { "score" }, Propensity = V1.Propensity.Observed });
        var analysis = await Services.AnalyzeAsync(source, plan);
        var request = new V1.JudgeAnalysisRequest { AnalysisId = analysis.AnalysisId, SnapshotId = target };

        var response = await Services.Peers.Gateway.JudgeAnalysisAsync(request, cancellationToken: Cancellation);

        Assert.Equal(V1.Propensity.Auto, response.Judgement.Plan.Cohort.Propensity);
        Assert.Equal(["frail"], response.Judgement.Plan.Cohort.Confounders);
    }

    [Fact]
    public async Task A_file_of_the_same_patients_does_not_make_a_cohort_a_randomised_trial()
    {
        var cohort = Read(Records(patients: 10)).Trial;
        var asInFile = cohort.Keeping([.. Enumerable.Range(0, cohort.Count)]);
        await Services.ImportAsync(Name, cohort);

        await Services.ImportAsync(Name, asInFile);

        Assert.Empty(asInFile.Confounders);
        Assert.NotEqual(Identifiers.OfSnapshot(cohort), Identifiers.OfSnapshot(asInFile));
        Assert.Equal(["frail", "score"], (await TrialAsync()).Confounders);
    }

    [Fact]
    public void Confounders_that_the_plan_names_replace_the_default_also_when_it_is_repeated()
    {
        var trial = Read(Records(patients: 80)).Trial;

        var analysis = Analyse(trial, new() { Covariates = { "score" }, Confounders = { "score" } });

        Expect.Mentions(Warning(analysis, "NOT_ADJUSTED"), "'frail'");
        Assert.Equal(analysis.AnalysisId, new CheckedPlan("snapshot", trial, analysis.Plan).AnalysisId);
    }

    private static double Hazard(double score, bool isOnA) => Math.Exp(1.5 * score) / 700 * (isOnA ? 0.7 : 1);

    /// <summary>The mean over x of (1 − exp(−hazard·τ)) / hazard, by the midpoint rule.</summary>
    private static double RestrictedMean(bool isOnA)
    {
        const int points = 1000;
        var hazards = Enumerable.Range(0, points).Select(k => Hazard(2 * (k + 0.5) / points - 1, isOnA));
        return hazards.Average(hazard => (1 - Math.Exp(-hazard * Tau)) / hazard);
    }

    private static JsonObject[] Records(int patients)
    {
        var random = new Random(18);
        List<JsonObject> resources = [];
        for (var i = 0; i < patients; i++)
        {
            var id = $"{i}";
            var start = random.Next(300);
            var score = 2 * random.NextDouble() - 1;
            var isOnA = random.NextDouble() < 1 / (1 + Math.Exp(-2 * score));
            var death = (int)Math.Round(-Math.Log(1 - random.NextDouble()) / Hazard(score, isOnA));
            var leaving = random.Next(200, 2000);
            resources.AddRange(Known(id, died: death <= leaving ? Day(start + death) : null));
            resources.Add(Order($"start-{id}", id, isOnA ? "a" : "b", Day(start)));
            resources.Add(Score($"before-{id}", id, Day(start - 1), score));
            resources.Add(Encounter($"last-{id}", id, Day(start + Math.Min(death, leaving))));
            if (i % 3 == 0)
                resources.Add(Condition($"frail-{id}", id, "frail", Day(-50)));
        }

        return [.. resources];
    }

    private static V1.Plan PlanWith(V1.CohortSettings choices)
    {
        var plan = Plan(Tau, [], [1, 1, 0]);
        plan.Cohort.MergeFrom(
            new V1.CohortSettings(choices)
            {
                ArmColumn = "arm",
                Treated = "A",
                Control = "B",
            }
        );
        plan.Validation = V1.Validation.Off;
        return plan;
    }

    private static V1.Analysis Analyse(Trial trial, V1.CohortSettings choices) =>
        new CheckedPlan("snapshot", trial, PlanWith(choices)).RunInMemory(_ => { }, Cancellation);

    private static string Warning(V1.Analysis analysis, string code) =>
        analysis.Warnings[analysis.WarningCodes.IndexOf(code)];
}
