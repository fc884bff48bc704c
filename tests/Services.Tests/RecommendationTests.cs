using Sojourn.Reports;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

public class RecommendationTests(RunningServices services)
{
    [Theory]
    [InlineData(2, V1.Verdict.Tailor)]
    [InlineData(0, V1.Verdict.Undecided)]
    public async Task A_patient_is_advised_the_rules_arm_only_where_the_evidence_supports_the_rule(
        int scenario,
        V1.Verdict verdict
    )
    {
        var analysis = await services.AnalyzeAsync(
            await services.StoreAsync(Trials.Simulated(400, seed: 1, scenario)),
            Plan(3, ["Z1", "Z2"], [0, 1, 0])
        );

        var advice = await services.RecommendAsync(
            analysis.AnalysisId,
            new V1.NewPatient { Baseline = { ["Z1"] = "0.9", ["Z2"] = "-0.9" } }
        );

        Assert.NotEmpty(advice[0].Arm);
        Assert.Equal(
            (verdict, verdict == V1.Verdict.Tailor ? advice[0].Arm : ""),
            (advice[0].Verdict, advice[0].AdvisedArm)
        );
        Assert.Contains(
            new Wording(analysis).Verdict(analysis.Rules[0]).Headline[..20],
            RecommendationText.Render(analysis, [.. advice])
        );
    }

    [Fact]
    public async Task Advice_says_so_when_no_fitted_preference_is_near_the_patients()
    {
        var analysis = await services.AnalyzeAsync(await services.StoreAsync(Trials.Five), Plan(10, ["z"], [1, 1, 0]));
        static V1.NewPatient Valuing(double first) =>
            new()
            {
                Baseline = { ["z"] = "2" },
                Preference = new() { Weights = { first, 1, 0 } },
            };

        var advice = await services.RecommendAsync(analysis.AnalysisId, Valuing(0.75), Valuing(0.7));

        Assert.Empty(advice[0].Warnings);
        Expect.Mentions(Assert.Single(advice[1].Warnings), "0.7,1,0", "1,1,0", "far from");
    }

    [Fact]
    public async Task Fitting_applies_rules_as_the_Gateway_does_for_each_of_many_first_callers()
    {
        var analysis = await services.AnalyzeAsync(
            await services.StoreAsync(Trials.Simulated(200, seed: 7)),
            Plan(3, ["Z1", "Z2"], [0, 1, 0], [1, 1, 0])
        );
        V1.NewPatient[] patients =
        [
            .. Enumerable
                .Range(-9, 19)
                .Select(tenths => new V1.NewPatient { Baseline = { ["Z1"] = $"{tenths}e-1", ["Z2"] = "0" } }),
        ];
        var request = new V1.ApplyRulesRequest
        {
            RuleIds = { analysis.Rules.Select(rule => rule.RuleId) },
            Patients = { patients },
        };

        var advised = await Task.WhenAll(
            patients.Select(patient => services.RecommendAsync(analysis.AnalysisId, patient))
        );
        var applied = await services.Peers.Fitting.ApplyRulesAsync(request, cancellationToken: Cancellation);

        Assert.Equal(2 * patients.Length, applied.Recommendations.DistinctBy(each => each.DecisionValue).Count());
        Assert.Equal(
            applied.Recommendations.Select(each => (each.RuleId, each.Arm, each.DecisionValue)),
            advised.SelectMany(advice => advice).Select(each => (each.RuleId, each.Arm, each.DecisionValue))
        );
    }

    [Fact]
    public async Task A_mistyped_covariate_of_a_new_patient_gets_the_nearest_match()
    {
        var analysis = await services.AnalyzeAsync(
            await services.StoreAsync(Trials.Parse(Trials.FiveCsv.Replace(",z", ",marker"))),
            Plan(10, ["marker"], [1, 1, 0])
        );

        await ExpectAsync(
            Grpc.Core.StatusCode.InvalidArgument,
            () => services.RecommendAsync(analysis.AnalysisId, new V1.NewPatient { Baseline = { ["makrer"] = "2" } }),
            "needs the covariate 'marker'",
            "Did you mean 'makrer'?"
        );
    }
}
