using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>
/// The true value of any rule: the design's mean times, averaged over covariates that fill their range evenly.
/// </summary>
internal sealed class Population
{
    private const int Points = 4096;

    /// <summary>Points × covariates.</summary>
    private readonly RowMatrix covariates;

    /// <summary>At each point, the mean benefit under treatment less that under control.</summary>
    private readonly double[] effects = new double[Points];

    public Population(TrialDesign design, Preference preference)
    {
        covariates = KroneckerSequence(design.Covariates.Length);
        for (var i = 0; i < Points; i++)
        {
            var treated = MeanBenefit(design, preference, covariates[i], arm: 1);
            var control = MeanBenefit(design, preference, covariates[i], arm: -1);
            effects[i] = treated - control;
            AllControl += control / Points;
        }

        AllTreated = AllControl + effects.Average();
        Optimum = AllControl + effects.Average(effect => Math.Max(0, effect));
    }

    public double AllTreated { get; }

    public double AllControl { get; }

    /// <summary>The value of the rule that gives everyone their better arm.</summary>
    public double Optimum { get; }

    /// <summary>A rule's value, and the share of patients to whom it gives the worse arm.</summary>
    public (double Value, double Misclassified) Of(DecisionFunction function)
    {
        var gain = 0.0;
        var misclassified = 0;
        for (var i = 0; i < Points; i++)
        {
            var treats = ArmChoice.Treats(function.Evaluate(covariates[i]));
            if (treats)
                gain += effects[i];
            var getsWorseArm = treats ? effects[i] < 0 : effects[i] > 0;
            if (getsWorseArm)
                misclassified++;
        }

        return (AllControl + gain / Points, (double)misclassified / Points);
    }

    /// <summary>
    /// Coordinate c of point i, both counted from 1, is the fractional part of ½ + i/φᶜ, stretched to (−1, 1). In d
    /// dimensions φ solves φᵈ⁺¹ = φ + 1, which generalises the golden ratio.
    /// </summary>
    private static RowMatrix KroneckerSequence(int dimension)
    {
        // The iteration contracts, and reaches the last digit well within this many steps.
        const int iterations = 100;
        var phi = 2.0;
        for (var step = 0; step < iterations; step++)
            phi = Math.Pow(1 + phi, 1.0 / (dimension + 1));

        var points = new RowMatrix(Points, dimension);
        for (var i = 0; i < Points; i++)
        {
            for (var c = 0; c < dimension; c++)
            {
                var fraction = (0.5 + (i + 1) * Math.Pow(phi, -c - 1)) % 1;
                points[i][c] = 2 * fraction - 1;
            }
        }

        return points;
    }

    /// <summary>The mean times in the three states, weighted by the preference.</summary>
    private static double MeanBenefit(TrialDesign design, Preference preference, ReadOnlySpan<double> z, int arm)
    {
        var (first, second) = design.MeanTimes(z, arm);
        var third = TrialDesign.Duration - first - second;
        var weights = preference.Values;
        return weights[0] * first + weights[1] * second + weights[2] * third;
    }
}
