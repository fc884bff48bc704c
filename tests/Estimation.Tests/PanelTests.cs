using MathNet.Numerics.Statistics;
using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

public class PanelTests
{
    private static readonly State[] IllnessDeath = [new("well", false), new("ill", false), new("dead", true)];

    private static readonly VisitDesign Reversible = new()
    {
        Course = new() { ToResponse = 150, ToRelapse = 200 },
        Jitter = 7,
    };

    [Fact]
    public void Under_constant_hazards_the_likelihood_is_that_of_the_illness_death_model()
    {
        var design = new PanelDesign(FourPatients());

        // In the order of their states: falling ill, dying while well, and dying while ill.
        var (a, b, c) = (design.CrudeRates[0], design.CrudeRates[1], design.CrudeRates[2]);
        double Well(double t) => Math.Exp(-(a + b) * t);
        double Ill(double t) => a / (a + b - c) * (Math.Exp(-c * t) - Well(t));
        double[] patients =
        [
            Well(2) * Ill(3) * Math.Exp(-2 * c) * c * design.Cohort.Tau,
            Well(3) * (Well(1) * b + Ill(1) * c) * design.Cohort.Tau,
            Well(4) * (Well(2) + Ill(2)),
            Well(12),
        ];

        Assert.Equal(patients.Sum(Math.Log), LikelihoodAt(design, design.NewCoefficients()).Value, tolerance: 1e-7);
    }

    [Fact]
    public void The_score_is_the_derivative_of_the_penalised_likelihood()
    {
        var design = new PanelDesign(new Cohort(Reversible.Draw(40, seed: 1), Reversible.Settings));
        var prior = new PanelPrior(design);
        var random = new SeededRandom(1);
        var coefficients = design.NewCoefficients();
        foreach (ref var coefficient in coefficients.Values.AsSpan())
            coefficient = 0.3 * random.NextNormal();
        (double Value, RowMatrix Score) Moved(int c, double by)
        {
            var moved = new RowMatrix(coefficients.Rows, coefficients.Columns, [.. coefficients.Values]);
            moved.Values[c] += by;
            var (value, score, _) = LikelihoodAt(design, moved);
            return (value - prior.Penalise(moved, score), score);
        }

        const double step = 1e-4;
        var all = Enumerable.Range(0, coefficients.Values.Length);
        var derivatives = all.Select(c => (Moved(c, step).Value - Moved(c, -step).Value) / (2 * step)).ToArray();

        Expect.Close(derivatives, Moved(0, by: 0).Score.Values, tolerance: 1e-3);
    }

    [Fact]
    public void The_information_of_three_arms_is_solved_as_its_whole_matrix_would_be()
    {
        var design = new PanelDesign(FourPatients());
        var prior = new PanelPrior(design);
        var (_, score, ofTwo) = LikelihoodAt(design, design.NewCoefficients());
        Gram[] byArm = [.. ofTwo, new(design.Width)];
        var right = new RowMatrix(3, design.Width, [.. score.Values, .. Enumerable.Repeat(1.0, design.Width)]);

        var solution = new PanelInformation(byArm, prior).Solve(right);

        // The penalty is quadratic, so its gradient at x is its Hessian times x.
        var lessPenalty = new RowMatrix(3, design.Width);
        prior.Penalise(solution, lessPenalty);
        for (var arm = 0; arm < byArm.Length; arm++)
        {
            var x = MathNet.Numerics.LinearAlgebra.Vector<double>.Build.Dense(solution[arm].ToArray());
            var product = (byArm[arm].ToMatrix() * x).Zip(lessPenalty[arm].ToArray(), (own, less) => own - less);
            Expect.Close(right[arm].ToArray(), product, tolerance: 1e-9);
        }
    }

    [Theory]
    [InlineData(0, 1, (int)GapEnd.Visit)]
    [InlineData(0, 0, (int)GapEnd.Visit)]
    [InlineData(0, 3, (int)GapEnd.ExactChange)]
    [InlineData(1, 1, (int)GapEnd.LastContact)]
    public void The_mean_score_of_drawn_paths_is_the_observed_score(int from, int to, int ending)
    {
        const int draws = 4000;
        var design = new PanelDesign(new Cohort(Reversible.Draw(200, seed: 2), Reversible.Settings));
        var hazards = new PanelHazards(design, design.NewCoefficients());
        var bridge = new Bridge(hazards);
        var gap = new Gap(Start: 30, End: 400, from, to, (GapEnd)ending, NextEntry: 0);
        var random = new SeededRandom(2);
        hazards.Select(patient: 0);
        var scores = new RowMatrix(draws, design.Width);
        for (var k = 0; k < draws; k++)
        {
            hazards.AddPath(gap, bridge.Draw(gap, random.NextUniform));
            hazards.TakeScore(scores[k]);
        }

        var observed = new double[design.Width];
        bridge.AddObserved(gap);
        hazards.TakeScore(observed);

        Assert.All(observed, (expected, c) =>
        {
            var (mean, deviation) = scores.Column(c).MeanStandardDeviation();
            Assert.Equal(expected, mean, tolerance: 4 * deviation / Math.Sqrt(draws) + 1e-9);
        });
    }

    [Fact]
    public void At_their_earliest_seen_changes_are_at_the_observation_before()
    {
        var earliest = VisitBounds.Earliest(FourPatients().Trial);

        Assert.Equal([0, 2, 7, 0, 4, 0, 0], earliest.Paths.Times);
        Assert.Equal([7, 4, 6, 13], earliest.LastContacts);
    }

    private static PanelLikelihood LikelihoodAt(PanelDesign design, RowMatrix coefficients) =>
        PanelLikelihood.At(design, coefficients, patientScores: null, CancellationToken.None);

    /// <summary>Illness is seen at visits, and τ is 10. The first patient's visit at 5 is only in their path.</summary>
    private static Cohort FourPatients()
    {
        var builder = new TrialBuilder(IllnessDeath, ["A"]) { SeenAtVisits = [1] };
        builder.Add("1", [new(0, 0), new(5, 1), new(7, 2)], lastContact: 7, ["1"]).AddVisit(2);
        builder.Add("2", [new(0, 0), new(4, 2)], lastContact: 4, ["0"]).AddVisit(3);
        builder.Add("3", [new(0, 0)], lastContact: 6, ["1"]).AddVisit(4);
        builder.Add("4", [new(0, 0)], lastContact: 13, ["0"]).AddVisit(12);
        return new(builder.Build(), new() { Covariates = [], Tau = 10 });
    }
}
