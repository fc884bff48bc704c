using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>
/// Bayesian linear regression, yᵢ ~ N(b + β′xᵢ, 1/wᵢ), in which most coefficients may be 0. Each coefficient in turn
/// is set to its posterior mean given the others (mean-field variational Bayes; Kim, Wang, Carbonetto and Stephens,
/// 2024). Unlike the lasso it has no penalty to tune, and it hardly shrinks a coefficient that is plainly there.
/// </summary>
internal sealed class SparseRegression(int patients)
{
    private const int MostSweeps = 30;

    /// <summary>A fit has settled when no coefficient moves by this many of its standard errors.</summary>
    private const double SettledStep = 0.02;

    /// <summary>A column with less information than this is constant among the patients who count.</summary>
    private const double LeastInformation = 1e-9;

    private readonly List<Column> columns = [];
    private readonly List<SlopePrior> priors = [];

    // wᵢ, and wᵢ·(yᵢ − fitᵢ), which sums to 0 because the intercept is always at its best.
    private double[] weights = [];
    private double[] residuals = [];
    private double totalWeight;

    public double Intercept { get; private set; }

    /// <summary>β, in the order in which the columns were added.</summary>
    public double[] Slopes => [.. columns.Select(column => column.Slope)];

    /// <summary>Adds columns whose coefficients share a prior. Each has a value for every patient.</summary>
    /// <param name="expected">About how many of them are expected not to be 0, before the data are seen.</param>
    public void Add(double[][] family, double expected)
    {
        var prior = new SlopePrior(family.Length, expected);
        priors.Add(prior);
        foreach (var values in family)
            columns.Add(new(values, prior));
    }

    /// <summary>Writes β′xᵢ for every patient, without the intercept.</summary>
    public void Predict(Span<double> predictor)
    {
        predictor.Clear();
        foreach (var column in columns)
        {
            if (column.Slope != 0)
                ShortVector.AddScaled(predictor, column.Slope, column.Values);
        }
    }

    /// <summary>
    /// Fits, starting from the coefficients of the last fit. A patient with the weight 0 is left out.
    /// </summary>
    /// <param name="precisions">wᵢ.</param>
    /// <param name="scores">wᵢ·(yᵢ − β′xᵢ) at the present β. The array is used up.</param>
    /// <returns>The largest move of a coefficient, in its standard errors.</returns>
    public double Fit(double[] precisions, double[] scores, int mostSweeps = MostSweeps)
    {
        weights = precisions;
        residuals = scores;
        totalWeight = TensorPrimitives.Sum<double>(weights);
        Intercept = TensorPrimitives.Sum<double>(residuals) / totalWeight;
        ShortVector.AddScaled(residuals, -Intercept, weights);
        foreach (var column in columns)
            Weigh(column);

        var start = Slopes;
        for (var sweep = 0; sweep < mostSweeps; sweep++)
        {
            var largestStep = 0.0;
            foreach (var column in columns)
                largestStep = Math.Max(largestStep, Update(column));
            foreach (var prior in priors)
                prior.Learn();
            if (largestStep < SettledStep)
                break;
        }

        var moves = columns.Zip(start, (column, from) => Math.Abs(column.Slope - from) * Math.Sqrt(column.Information));
        return moves.DefaultIfEmpty().Max();
    }

    /// <summary>Finds the column's weighted mean x̄, and its information Σ w·(x − x̄)².</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Weigh(Column column)
    {
        var values = column.Values;
        var sums = Vector<double>.Zero;
        var squares = Vector<double>.Zero;
        var i = 0;
        for (; i <= patients - Vector<double>.Count; i += Vector<double>.Count)
        {
            var x = new Vector<double>(values, i);
            var weighted = x * new Vector<double>(weights, i);
            sums += weighted;
            squares += weighted * x;
        }

        var sum = Vector.Sum(sums);
        var sumOfSquares = Vector.Sum(squares);
        for (; i < patients; i++)
        {
            sum += weights[i] * values[i];
            sumOfSquares += weights[i] * values[i] * values[i];
        }

        column.Mean = sum / totalWeight;
        column.Information = Math.Max(0, sumOfSquares - sum * column.Mean);
    }

    /// <summary>Moves one coefficient to its posterior mean, and returns the step in standard errors.</summary>
    private double Update(Column column)
    {
        if (column.Information < LeastInformation)
            return 0;

        var leastSquares = column.Slope + ShortVector.Dot(column.Values, residuals) / column.Information;
        var step = column.Prior.PosteriorMean(leastSquares, column.Information) - column.Slope;
        column.Slope += step;
        Intercept -= step * column.Mean;
        TakeFromResiduals(column, step);
        return Math.Abs(step) * Math.Sqrt(column.Information);
    }

    /// <summary>rᵢ −= step·wᵢ·(xᵢ − x̄).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void TakeFromResiduals(Column column, double step)
    {
        var values = column.Values;
        var mean = new Vector<double>(column.Mean);
        var i = 0;
        for (; i <= patients - Vector<double>.Count; i += Vector<double>.Count)
        {
            var change = (new Vector<double>(values, i) - mean) * new Vector<double>(weights, i) * step;
            (new Vector<double>(residuals, i) - change).CopyTo(residuals, i);
        }

        for (; i < patients; i++)
            residuals[i] -= (values[i] - column.Mean) * weights[i] * step;
    }

    private sealed record Column(double[] Values, SlopePrior Prior)
    {
        public double Slope { get; set; }

        public double Mean { get; set; }

        public double Information { get; set; }
    }
}
