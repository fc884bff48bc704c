using MathNet.Numerics.LinearAlgebra;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>
/// The lasso, (1/n) Σ (yᵢ − b − β′xᵢ)² + λ‖β‖₁, chooses the terms, and least squares refits them. Without the refit,
/// cross-validation would keep useless terms just to undo the shrinkage of the useful ones.
/// </summary>
internal sealed class LassoPath
{
    private const int Steps = 13;

    private readonly Matrix<double> covariance;
    private readonly double[] centres,
        withOutcome,
        slopes;
    private readonly double mean,
        variance;

    private LassoPath(RowMatrix x, double[] y)
    {
        var centring = Standardization.Of(x, rescale: false);
        (centres, mean, withOutcome, slopes) = (
            centring.Centres,
            y.Average(),
            new double[x.Columns],
            new double[x.Columns]
        );
        var (gram, row) = (new Gram(x.Columns), new double[x.Columns]);
        for (var i = 0; i < x.Rows; i++)
        {
            centring.Apply(x[i], row);
            gram.Add(1.0 / x.Rows, row);
            ShortVector.AddScaled(withOutcome, (y[i] - mean) / x.Rows, row);
            variance += (y[i] - mean) * (y[i] - mean) / x.Rows;
        }

        covariance = gram.ToMatrix();
    }

    /// <summary>From a hundredth of the λ that drops every term up to that λ. With auto scaling, λ is for gains of unit variance.</summary>
    public static Candidate[] Candidates(
        RowMatrix x,
        double[] y,
        Standardization scaling,
        RuleSettings settings,
        (int[] Held, int[] Kept)[] folds,
        Computation computation
    )
    {
        var whole = new LassoPath(x, y);
        var unit = settings.Scaling == Scaling.Auto && whole.variance > 0 ? Math.Sqrt(whole.variance) : 1;
        var dropsAll = 2.002 * whole.withOutcome.Select(Math.Abs).DefaultIfEmpty().Max() / unit;
        double[] lambdas = settings.Lambda is { } given
            ? [given]
            : [.. Enumerable.Range(0, Steps).Select(step => dropsAll * Math.Pow(0.01, 1 - step / (Steps - 1.0)))];
        var leftOut = Array.ConvertAll(lambdas, _ => new double[y.Length]);
        computation.For(folds.Length, k =>
        {
            var (held, kept) = folds[k];
            var path = new LassoPath(x.Select(kept), Array.ConvertAll(kept, i => y[i]));
            for (var step = lambdas.Length - 1; step >= 0; step--)
            {
                path.Descend(lambdas[step] * unit);
                var fit = path.Refit();
                foreach (var i in held)
                    leftOut[step][i] = fit.Evaluate(x[i]);
            }
        });
        return [.. lambdas.Select((lambda, step) => new Candidate(lambda, null, leftOut[step], () =>
                    {
                        var objective = whole.Descend(lambda * unit) / (unit * unit);
                        return (whole.Refit().InUnitsOf(scaling), objective);
                    }))];
    }

    /// <summary>Coordinate descent from the last solution. Returns the minimum.</summary>
    private double Descend(double lambda)
    {
        var rest = (
            Vector<double>.Build.Dense(withOutcome) - covariance * Vector<double>.Build.Dense(slopes)
        ).AsArray();
        var columns = covariance.AsColumnMajorArray();
        for (var (sweep, largest) = (0, double.MaxValue); sweep < 100_000 && largest > 1e-22 * variance; sweep++)
        {
            largest = 0;
            for (var c = 0; c < slopes.Length; c++)
            {
                var (spread, pull) = (covariance[c, c], rest[c] + covariance[c, c] * slopes[c]);
                var change =
                    (
                        spread > 1e-20 && Math.Abs(pull) > lambda / 2 * (1 + 1e-9)
                            ? (pull - Math.CopySign(lambda / 2, pull)) / spread
                            : 0
                    ) - slopes[c];
                slopes[c] += change;
                ShortVector.AddScaled(rest, -change, columns.AsSpan(c * slopes.Length, slopes.Length));
                largest = Math.Max(largest, change * change * spread);
            }
        }

        return variance
            - ShortVector.Dot(slopes, withOutcome)
            - ShortVector.Dot(slopes, rest)
            + lambda * slopes.Sum(Math.Abs);
    }

    private LinearFunction Refit()
    {
        int[] chosen = [.. Enumerable.Range(0, slopes.Length).Where(c => slopes[c] != 0)];
        var refitted = new double[slopes.Length];
        if (chosen.Length > 0)
        {
            var gram = Matrix<double>.Build.Dense(chosen.Length, chosen.Length, (a, b) =>
                covariance[chosen[a], chosen[b]] * (a == b ? 1 + 1e-9 : 1)
            );
            foreach (
                var (c, slope) in chosen.Zip(
                    gram.Cholesky().Solve(Vector<double>.Build.Dense(Array.ConvertAll(chosen, c => withOutcome[c])))
                )
            )
                refitted[c] = slope;
        }

        return new(mean - ShortVector.Dot(refitted, centres), refitted);
    }
}
