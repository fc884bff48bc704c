using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation.Simulation;

/// <summary>The true value of any rule: the design's mean times, averaged over covariates that fill their range evenly (a Kronecker sequence).</summary>
internal sealed class Population
{
    private const int Points = 4096;

    private readonly RowMatrix covariates;
    private readonly double[] effects = new double[Points];

    public Population(TrialDesign design, Preference preference)
    {
        covariates = new(Points, design.Covariates.Length);
        var root = 2.0;
        for (var step = 0; step < 100; step++)
            root = Math.Pow(1 + root, 1.0 / (covariates.Columns + 1));
        for (var i = 0; i < Points; i++)
        {
            for (var c = 0; c < covariates.Columns; c++)
                covariates[i][c] = 2 * ((0.5 + (i + 1) * Math.Pow(root, -c - 1)) % 1) - 1;
            double Value(int arm) =>
                design.MeanTimes(covariates[i], arm) is var (first, second)
                    ? preference.Values[0] * first
                        + preference.Values[1] * second
                        + preference.Values[2] * (TrialDesign.Duration - first - second)
                    : 0;
            effects[i] = Value(1) - Value(-1);
            AllControl += Value(-1) / Points;
        }

        (AllTreated, Optimum) = (
            AllControl + effects.Average(),
            AllControl + effects.Average(effect => Math.Max(0, effect))
        );
    }

    public double AllTreated { get; }

    public double AllControl { get; }

    public double Optimum { get; }

    /// <summary>A rule's value, and the share of patients to whom it gives the worse arm.</summary>
    public (double Value, double Misclassified) Of(DecisionFunction function)
    {
        var (gain, wrong) = (0.0, 0);
        for (var i = 0; i < Points; i++)
        {
            var treats = DecisionFunction.Treats(function.Evaluate(covariates[i]));
            gain += treats ? effects[i] : 0;
            wrong += (treats ? effects[i] < 0 : effects[i] > 0) ? 1 : 0;
        }

        return (AllControl + gain / Points, (double)wrong / Points);
    }
}
