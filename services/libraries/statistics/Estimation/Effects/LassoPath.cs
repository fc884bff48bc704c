using MathNet.Numerics.LinearAlgebra;

namespace Sojourn.Estimation;

/// <summary>
/// The lasso, (1/n) Σ (yᵢ − b − β′xᵢ)² + λ‖β‖₁, chooses the terms, and least squares refits them. Without the refit,
/// cross-validation would keep useless terms just to undo the shrinkage of the useful ones.
/// </summary>
internal sealed class LassoPath
{
    /// <summary>The number of λ that are tried, evenly spaced on a logarithmic scale.</summary>
    private const int Steps = 13;

    /// <summary>The smallest λ, as a share of the largest.</summary>
    private const double SmallestShare = 0.01;

    /// <summary>Every term is dropped from λ = 2·max |cov(xⱼ, y)| on. A little more keeps clear of rounding.</summary>
    private const double DropsAllFactor = 2.002;

    private const int MostSweeps = 100_000;

    /// <summary>Descent ends when no update of a sweep is worth more than this share of y's variance.</summary>
    private const double ConvergedShare = 1e-22;

    /// <summary>A term with no more variance than this is constant.</summary>
    private const double LeastVariance = 1e-20;

    /// <summary>A term must pass the threshold by this factor, so that rounding alone cannot choose it.</summary>
    private const double ThresholdMargin = 1 + 1e-9;

    /// <summary>This factor on the diagonal lets the refit go through when chosen terms are collinear.</summary>
    private const double DiagonalInflation = 1 + 1e-9;

    /// <summary>S, terms × terms. All variances and covariances here have the divisor n.</summary>
    private readonly Matrix<double> covariance;

    /// <summary>c, each term's covariance with y.</summary>
    private readonly double[] outcomeCovariances;

    private readonly double[] centres;
    private readonly double outcomeMean;
    private readonly double outcomeVariance;

    /// <summary>The lasso's β at the last λ.</summary>
    private readonly double[] slopes;

    private LassoPath(RowMatrix x, double[] y)
    {
        var centring = Standardization.Of(x, rescale: false);
        centres = centring.Centres;
        outcomeMean = y.Average();
        outcomeCovariances = new double[x.Columns];
        slopes = new double[x.Columns];

        var gram = new Gram(x.Columns);
        var centredRow = new double[x.Columns];
        for (var i = 0; i < x.Rows; i++)
        {
            centring.Apply(x[i], centredRow);
            var centredOutcome = y[i] - outcomeMean;
            gram.Add(1.0 / x.Rows, centredRow);
            ShortVector.AddScaled(outcomeCovariances, centredOutcome / x.Rows, centredRow);
            outcomeVariance += centredOutcome * centredOutcome / x.Rows;
        }

        covariance = gram.ToMatrix();
    }

    /// <summary>
    /// A candidate for the given λ, or else for each from a hundredth of the λ that drops every term up to that λ. With
    /// auto scaling, λ is for gains of unit variance.
    /// </summary>
    public static Candidate[] Candidates(
        RowMatrix x,
        double[] y,
        Standardization scaling,
        RuleSettings settings,
        Fold[] folds,
        Computation computation
    )
    {
        var whole = new LassoPath(x, y);
        var rescalesOutcome = settings.Scaling == Scaling.Auto && whole.outcomeVariance > 0;
        var unit = rescalesOutcome ? Math.Sqrt(whole.outcomeVariance) : 1;
        double[] lambdas = settings.Lambda is { } given ? [given] : whole.LambdaGrid(unit);

        // Lambdas × patients: each patient's prediction from the fit without their fold.
        var leftOut = Array.ConvertAll(lambdas, _ => new double[y.Length]);
        computation.For(folds.Length, k =>
        {
            var (held, kept) = folds[k];
            var path = new LassoPath(x.Select(kept), Array.ConvertAll(kept, i => y[i]));

            // From the largest λ down, each solution is a good start for the next.
            for (var step = lambdas.Length - 1; step >= 0; step--)
            {
                path.Descend(lambdas[step] * unit);
                var fit = path.Refit();
                foreach (var i in held)
                    leftOut[step][i] = fit.Evaluate(x[i]);
            }
        });

        (DecisionFunction Function, double Objective) FitToAll(double lambda)
        {
            var objective = whole.Descend(lambda * unit) / (unit * unit);
            return (whole.Refit().InUnitsOf(scaling), objective);
        }

        return
        [
            .. lambdas.Select((lambda, step) => new Candidate(lambda, null, leftOut[step], () => FitToAll(lambda))),
        ];
    }

    /// <summary>The best slope for one term while the others stay, given its partial residual's covariance.</summary>
    private static double SoftThreshold(double partialCovariance, double variance, double lambda)
    {
        var threshold = lambda / 2;
        var isChosen = variance > LeastVariance && Math.Abs(partialCovariance) > threshold * ThresholdMargin;
        return isChosen ? (partialCovariance - Math.CopySign(threshold, partialCovariance)) / variance : 0;
    }

    /// <summary>The λ to try, in ascending order, for y measured in the given unit.</summary>
    private double[] LambdaGrid(double unit)
    {
        var largestCovariance = outcomeCovariances.Select(Math.Abs).DefaultIfEmpty().Max();
        var dropsAll = DropsAllFactor * largestCovariance / unit;
        var lambdas = new double[Steps];
        for (var step = 0; step < Steps; step++)
            lambdas[step] = dropsAll * Math.Pow(SmallestShare, 1 - step / (Steps - 1.0));
        return lambdas;
    }

    /// <summary>
    /// Coordinate descent from the last solution. Returns the minimum of var(y) − 2β′c + β′Sβ + λ‖β‖₁, which is the
    /// lasso's objective at its best intercept.
    /// </summary>
    private double Descend(double lambda)
    {
        // Each term's covariance with the residual, c − Sβ, is kept up to date as β changes.
        var explained = covariance * Vector<double>.Build.Dense(slopes);
        var residualCovariances = (Vector<double>.Build.Dense(outcomeCovariances) - explained).AsArray();
        var columns = covariance.AsColumnMajorArray();
        var largestUpdate = double.MaxValue;
        for (var sweep = 0; sweep < MostSweeps && largestUpdate > ConvergedShare * outcomeVariance; sweep++)
        {
            largestUpdate = 0;
            for (var c = 0; c < slopes.Length; c++)
            {
                var column = columns.AsSpan(c * slopes.Length, slopes.Length);
                var variance = column[c];
                var partialCovariance = residualCovariances[c] + variance * slopes[c];
                var change = SoftThreshold(partialCovariance, variance, lambda) - slopes[c];
                slopes[c] += change;
                ShortVector.AddScaled(residualCovariances, -change, column);
                largestUpdate = Math.Max(largestUpdate, change * change * variance);
            }
        }

        var meanSquaredError =
            outcomeVariance
            - ShortVector.Dot(slopes, outcomeCovariances)
            - ShortVector.Dot(slopes, residualCovariances);
        return meanSquaredError + lambda * slopes.Sum(Math.Abs);
    }

    /// <summary>Least squares on the terms that the lasso has chosen.</summary>
    private LinearFunction Refit()
    {
        int[] chosen = [.. Enumerable.Range(0, slopes.Length).Where(c => slopes[c] != 0)];
        var refitted = new double[slopes.Length];
        if (chosen.Length > 0)
        {
            var gram = Matrix<double>.Build.Dense(chosen.Length, chosen.Length, (a, b) =>
                covariance[chosen[a], chosen[b]] * (a == b ? DiagonalInflation : 1)
            );
            var right = Vector<double>.Build.Dense(Array.ConvertAll(chosen, c => outcomeCovariances[c]));
            var solution = gram.Cholesky().Solve(right);
            for (var k = 0; k < chosen.Length; k++)
                refitted[chosen[k]] = solution[k];
        }

        var intercept = outcomeMean - ShortVector.Dot(refitted, centres);
        return new(intercept, refitted);
    }
}
