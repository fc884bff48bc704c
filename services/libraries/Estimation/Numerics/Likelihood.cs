using MathNet.Numerics.LinearAlgebra;

namespace Sojourn.Estimation.Numerics;

/// <summary>A concave log-likelihood at one point, with its gradient and its negative Hessian.</summary>
internal sealed record Likelihood(double Value, Vector<double> Score, Matrix<double> Information)
{
    private const int MostSteps = 60;

    /// <summary>
    /// Newton's method with step halving, from zero, for standardised columns. Under separation the steps never
    /// shrink and the information fades; then <c>Runaway</c> is the coefficient that grew most, and otherwise −1.
    /// </summary>
    public static (double[] Coefficients, int Runaway) Maximise(int dimension, Func<double[], Likelihood> at)
    {
        var theta = Vector<double>.Build.Dense(dimension);
        if (dimension == 0)
            return ([], -1);
        var current = at(theta.AsArray());
        var faded = 1e-9 * current.LeastInformation();
        for (var iteration = 0; iteration < MostSteps && current.LeastInformation() > faded; iteration++)
        {
            var step = current.Information.Solve(current.Score);
            var proposed = step.InfinityNorm();
            if (proposed < 1e-9)
                return ((theta + step).AsArray(), -1);
            var next = at((theta + step).AsArray());
            for (
                var halvings = 0;
                halvings < 40 && !(next.Value >= current.Value - 1e-11 * Math.Abs(current.Value));
                halvings++
            )
                next = at((theta + (step /= 2)).AsArray());
            (theta, current) = (theta + step, next);

            // The way on is blocked by overflow, and more steps would only creep towards it.
            if (step.InfinityNorm() < 1e-3 * proposed && !double.IsFinite(at((theta + step * 2).AsArray()).Value))
                break;
        }

        return (theta.AsArray(), theta.AbsoluteMaximumIndex());
    }

    /// <summary>The columns in a combination about which there is no information; empty if there is none.</summary>
    public int[] CollinearColumns()
    {
        if (Score.Count == 0)
            return [];
        var spectrum = Information.Evd(Symmetricity.Symmetric);
        if (spectrum.EigenValues[0].Real > 1e-10 * Math.Max(1, spectrum.EigenValues[^1].Real))
            return [];
        return [.. Enumerable.Range(0, Score.Count).Where(c => Math.Abs(spectrum.EigenVectors[c, 0]) > 1e-4)];
    }

    private double LeastInformation() =>
        Information.ForAll(double.IsFinite) ? Information.Evd(Symmetricity.Symmetric).EigenValues[0].Real : 0;
}
