using CsCheck;
using MathNet.Numerics.LinearAlgebra;
using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

public class TransitionTests
{
    private static readonly Preference Worth = new(TrialDesign.States, [1, 0.5, 0]);

    [Fact]
    public void Expected_times_are_the_integral_of_the_matrix_exponential()
    {
        double[,] rates =
        {
            { 0, 0.9, 0.2 },
            { 0.6, 0, 0.5 },
            { 0, 0, 0 },
        };
        var generator = Matrix<double>.Build.DenseOfArray(rates);
        generator.SetDiagonal(-generator.RowSums());

        // ∫₀³ exp(Qt) dt = Σₖ Qᵏ·3ᵏ⁺¹/(k + 1)!
        var term = 3 * Matrix<double>.Build.DenseIdentity(3);
        var integral = term;
        for (var k = 1; k < 60; k++)
        {
            term = term * generator * 3 / (k + 1);
            integral += term;
        }

        var times = ConstantHazards(rates, steps: 15).ExpectedTimes([])[0].ToArray();

        Assert.All(times.Zip(integral.Row(0)), pair => Assert.Equal(pair.Second, pair.First, tolerance: 0.005));
        Assert.Equal(3, times.Sum(), precision: 12);
    }

    [Fact]
    public void At_tied_times_the_model_is_the_kaplan_meier_curve()
    {
        // In each arm, 10 of 40 die at time 0, 6 are censored and 12 of 30 die at 1, and 3 of 12 die at 2.
        (int Count, int Time, int State)[] groups = [(10, 0, 2), (6, 1, 1), (12, 1, 2), (3, 2, 2), (9, 4, 1)];
        var rows = groups.SelectMany(group => Enumerable.Repeat(group, 2 * group.Count));
        var lines = rows.Select((row, id) => $"{id},0,{row.Time},1,{row.State},{id % 2}");
        var cohort = Trials.Parse(string.Join('\n', ["id,t1,t2,s1,s2,A", .. lines])).Cohort(tau: 4);
        var everyone = cohort.PatientsIn(arm: null);

        var sample = new TransitionSample(cohort, cohort.Design, TimeSteps.Of(cohort.FollowUp), everyone);
        var model = sample.Fit(Array.ConvertAll(everyone, _ => 1.0));

        const double restrictedMean = 0.75 + 0.75 * 0.6 + 2 * 0.75 * 0.6 * 0.75;
        Assert.Equal(restrictedMean, model.ExpectedTimes([])[0][0], tolerance: 0.005);
    }

    [Fact]
    public void Every_patients_scores_under_an_arm_add_up_to_tau()
    {
        CensoringModel[] models = [CensoringModel.Pooled, CensoringModel.ByState, CensoringModel.Auto];
        Property.Holds(Gen.Select(Gen.Int[1, 1000], Gen.Int[0, 2]), 12, each =>
        {
            var cohort = Trials.Awkward(150, seed: each.Item1).Cohort(7, "x", "site");
            var censoring = CensoringFit.Estimate(cohort, models[each.Item2]);
            var everyone = cohort.PatientsIn(arm: null);

            var table = censoring.TransitionScores.CrossFit(everyone, new());

            // Where everyone at risk is censored at once, nobody is left to stand for them, and the model does.
            Assert.All(everyone, i => Assert.Equal(7, table[i, cohort.ArmOf[i]].ToArray().Sum(), precision: 6));
        });
    }

    [Theory]
    [InlineData(nameof(FollowUpPattern.ByCovariateAndArm), 0)]
    [InlineData(nameof(FollowUpPattern.ByCovariateAndArm), 3)]
    [InlineData(nameof(FollowUpPattern.ByState), 0)]
    public void A_right_transition_model_mends_a_wrong_model_of_censoring(string pattern, int visits)
    {
        var design = new FollowUpDesign(Enum.Parse<FollowUpPattern>(pattern)) { Visits = visits };
        var censoring = CensoringFit.Estimate(design.Draw(30_000, new(1)).Cohort(3, "Z1", "Z2"), CensoringModel.Pooled);
        var truth = new Population(design, Worth).AllTreated;

        var doublyRobust = AllTreated(censoring, censoring.TransitionScores);
        var weighted = new ArmEstimates(censoring).WeightedMeans(Worth).ByArm[0];

        Assert.Equal(truth, doublyRobust.Estimate, tolerance: 3 * doublyRobust.StandardError);
        Assert.NotEqual(truth, weighted.Estimate, tolerance: 3 * weighted.StandardError);
    }

    [Fact]
    public void A_right_transition_model_mends_wrong_probabilities_of_the_arms()
    {
        var design = new ConfoundedDesign();
        var censoring = CensoringFit.Estimate(design.Draw(30_000, new(2)).Cohort(3, "Z1", "Z2"));
        var truth = new Population(design, Worth).AllTreated;

        var doublyRobust = AllTreated(censoring, censoring.TransitionScores);
        var unadjusted = new ArmEstimates(censoring).RestrictedMeans(Worth).ByArm[0];

        Assert.Equal(truth, doublyRobust.Estimate, tolerance: 3 * doublyRobust.StandardError);
        Assert.NotEqual(truth, unadjusted.Estimate, tolerance: 3 * unadjusted.StandardError);
    }

    [Fact]
    public void A_right_model_of_censoring_mends_a_wrong_transition_model()
    {
        var design = new FollowUpDesign(FollowUpPattern.ByState);
        var cohort = design.Draw(30_000, new(3)).Cohort(3);
        var scoreModel = CensoringFit.Estimate(cohort, CensoringModel.ByState).TransitionScores;
        var everyone = cohort.PatientsIn(arm: null);
        var wrong = ConstantHazards(
            new[,]
            {
                { 0, 2, 0.1 },
                { 0, 0, 3 },
                { 0, 0, 0 },
            },
            scoreModel.Steps
        );
        var table = scoreModel.NewTable();

        scoreModel.Score(everyone, wrong, table);
        var value = new PolicyEvaluator(cohort, Worth, table.Under(Worth), everyone).Value(
            Policy.Everyone(Arms.TreatedIndex)
        );

        var truth = new Population(design, Worth).AllTreated;
        Assert.Equal(truth, value.Estimate, tolerance: 3 * value.StandardError);
        Assert.InRange(wrong.ExpectedTimes([])[0][0], 0, truth / 2);
    }

    private static InfluenceFunction AllTreated(CensoringFit censoring, ScoreModel scoreModel)
    {
        var everyone = censoring.Cohort.PatientsIn(arm: null);
        var scores = scoreModel.CrossFit(everyone, new()).Under(Worth);
        return new PolicyEvaluator(censoring.Cohort, Worth, scores, everyone).Value(Policy.Everyone(Arms.TreatedIndex));
    }

    private static TransitionModel ConstantHazards(double[,] rates, int steps) =>
        ConstantHazards(rates, new TimeSteps([.. Enumerable.Range(0, steps + 1).Select(edge => 3.0 * edge / steps)]));

    private static TransitionModel ConstantHazards(double[,] rates, TimeSteps steps)
    {
        var flat = new QuadraticFunction(Intercept: 0, Scales: [], Monomials: []);
        var hazards =
            from origin in Enumerable.Range(0, 3)
            from next in Enumerable.Range(0, 3)
            where rates[origin, next] > 0
            let baseline = Enumerable
                .Range(0, steps.Count)
                .Select(step => rates[origin, next] * steps.Length(step))
                .ToArray()
            select new TransitionHazard(origin, next, [baseline, baseline], [flat, flat]);
        return new(
            steps,
            [.. hazards],
            StartingShares:
            [
                [1, 0, 0],
                [1, 0, 0],
            ]
        );
    }
}
