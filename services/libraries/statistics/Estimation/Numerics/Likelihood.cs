using MathNet.Numerics.LinearAlgebra;

namespace Sojourn.Estimation;

/// <summary>A concave log-likelihood at one point, with its gradient and its negative Hessian.</summary>
internal sealed record Likelihood(double Value, Vector<double> Score, Matrix<double> Information)
{
    private const int MostSteps = 60;
    private const int MostHalvings = 40;

    /// <summary>Newton's method has converged when no coefficient would move by this much.</summary>
    private const double ConvergedStep = 1e-9;

    /// <summary>The information has faded when its least eigenvalue is down to this share of that at zero.</summary>
    private const double FadedShare = 1e-9;

    /// <summary>A step may lower the log-likelihood by this share of it, which is only rounding.</summary>
    private const double ValueRounding = 1e-11;

    /// <summary>A step that was halved to less than this share of Newton's makes next to no progress.</summary>
    private const double CreepingShare = 1e-3;

    /// <summary>An eigenvalue of the information up to this share of the largest counts as zero.</summary>
    private const double SingularShare = 1e-10;

    /// <summary>A column takes part in a combination if its entry in the unit eigenvector is above this.</summary>
    private const double LeastLoading = 1e-4;

    /// <summary>
    /// Newton's method with step halving, from zero, for standardised columns. Under separation the steps never
    /// shrink and the information fades; then <c>Runaway</c> is the coefficient that grew most, and otherwise −1.
    /// </summary>
    public static (double[] Coefficients, int Runaway) Maximise(int dimension, Func<double[], Likelihood> at)
    {
        if (dimension == 0)
            return ([], -1);

        var theta = Vector<double>.Build.Dense(dimension);
        var current = at(theta.AsArray());
        var faded = FadedShare * current.LeastInformation();
        for (var iteration = 0; iteration < MostSteps && current.LeastInformation() > faded; iteration++)
        {
            var step = current.Information.Solve(current.Score);
            var fullLength = step.InfinityNorm();
            if (fullLength < ConvergedStep)
                return ((theta + step).AsArray(), -1);

            var next = at((theta + step).AsArray());
            for (var halvings = 0; halvings < MostHalvings && !next.IsNoWorseThan(current); halvings++)
            {
                step /= 2;
                next = at((theta + step).AsArray());
            }

            theta += step;
            current = next;

            // Where the way on is blocked by overflow, more steps would only creep towards it.
            var isCreeping = step.InfinityNorm() < CreepingShare * fullLength;
            if (isCreeping && !double.IsFinite(at((theta + step * 2).AsArray()).Value))
                break;
        }

        return (theta.AsArray(), theta.AbsoluteMaximumIndex());
    }

    /// <summary>The columns in a combination about which there is no information; empty if there is none.</summary>
    public int[] CollinearColumns()
    {
        if (Score.Count == 0)
            return [];

        // The eigenvalues are in ascending order.
        var spectrum = Information.Evd(Symmetricity.Symmetric);
        var least = spectrum.EigenValues[0].Real;
        var largest = spectrum.EigenValues[^1].Real;
        if (least > SingularShare * Math.Max(1, largest))
            return [];
        var combination = spectrum.EigenVectors.Column(0);
        return [.. Enumerable.Range(0, Score.Count).Where(c => Math.Abs(combination[c]) > LeastLoading)];
    }

    /// <summary>False if this value is not a number, so that a step into overflow is halved too.</summary>
    private bool IsNoWorseThan(Likelihood other) => Value >= other.Value - ValueRounding * Math.Abs(other.Value);

    /// <summary>The least eigenvalue of the information, or zero after an overflow.</summary>
    private double LeastInformation()
    {
        if (!Information.ForAll(double.IsFinite))
            return 0;
        return Information.Evd(Symmetricity.Symmetric).EigenValues[0].Real;
    }
}
