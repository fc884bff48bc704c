using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.RootFinding;

namespace Sojourn.Estimation;

/// <summary>One fold of a cross-validation, as positions among the patients who were split.</summary>
internal sealed record Fold(int[] Held, int[] Kept);

/// <summary>
/// Who is independent of whom: every patient of every other, or only the clusters. It alone splits and orders a
/// cohort's patients, and turns their influence on an estimate into a variance and an interval.
/// </summary>
internal sealed class SamplingDesign
{
    /// <summary>With fewer clusters than this, a fit to all but one would have nothing to compare.</summary>
    private const int FewestToSplit = 3;

    private readonly Arms arms;
    private readonly Grouping grouping;
    private readonly Lazy<ulong> seed;
    private readonly int patientCount;

    // Null for a simple sample.
    private readonly IndependentUnits? units;

    /// <param name="patients">Those whom its estimates average over; null for all.</param>
    public SamplingDesign(Arms arms, Grouping grouping, Lazy<ulong> seed, int[]? patients = null)
    {
        this.arms = arms;
        this.grouping = grouping;
        this.seed = seed;
        patientCount = arms.Members.Length;
        if (grouping is not { ClusterOf: null, StratumOf: null })
            units = new(arms, grouping, patients ?? [.. Enumerable.Range(0, patientCount)]);
    }

    public bool IsClustered => grouping.ClusterOf is not null;

    /// <summary>The number of clusters, or without any, of patients.</summary>
    public int UnitCount => units?.Count ?? patientCount;

    /// <summary>The multiple of a standard error that gives a 95% interval.</summary>
    public double PointwisePoint => FromNormal(SimultaneousBand.Pointwise);

    /// <summary>
    /// The design of an estimate from some of the patients, who may be in only a few of the clusters.
    /// </summary>
    public SamplingDesign Within(int[] patients) =>
        IsClustered && patients.Length < patientCount ? new(arms, grouping, seed, patients) : this;

    /// <summary>
    /// The design for fitting a model of the arms. Where clusters were not assigned whole, it has none, because a
    /// cluster's own habits of treatment can be learned only from its own patients.
    /// </summary>
    public SamplingDesign OfAssignment() =>
        IsClustered && !grouping.AreAssignedWhole ? new(arms, grouping.WithoutClusters(), seed) : this;

    /// <summary>Splits some patients at random into folds of nearly equal size, and keeps each cluster whole.</summary>
    public Fold[] Folds(int[] patients, int folds)
    {
        var places = Places(patients);
        var positions = Enumerable.Range(0, patients.Length);
        Fold FoldAt(int fold) =>
            new(
                [.. positions.Where(i => places[i] % folds == fold)],
                [.. positions.Where(i => places[i] % folds != fold)]
            );

        return [.. Enumerable.Range(0, Math.Min(folds, places.Max() + 1)).Select(FoldAt)];
    }

    /// <summary>All units in one of several random orders, cut into blocks that have nearly equally many.</summary>
    /// <returns>The patients of each block.</returns>
    public int[][] Blocks(int order, int blocks)
    {
        var ordered = new SeededRandom(seed.Value, 0, (ulong)order).Permutation(UnitCount);
        int StartOf(int block) => (int)((long)block * UnitCount / blocks);

        int[][] ofUnits = [.. Enumerable.Range(0, blocks).Select(block => ordered[StartOf(block)..StartOf(block + 1)])];
        if (!IsClustered)
            return ofUnits;
        var members = Enumerable.Range(0, patientCount).ToLookup(grouping.UnitOf);
        return Array.ConvertAll(ofUnits, block => block.SelectMany(cluster => members[cluster]).ToArray());
    }

    /// <summary>At most so many patients, in random order.</summary>
    public int[] Draw(int most) =>
        new SeededRandom(seed.Value, (ulong)patientCount, (ulong)most).Permutation(patientCount)[
            ..Math.Min(patientCount, most)
        ];

    /// <summary>
    /// The covariance of two estimates, Σψψ′/n², which is the paper's ω/n. The sum is over the units.
    /// </summary>
    public double Covariance(double[] influence, double[] other) =>
        TensorPrimitives.Dot<double>(Totals(influence), Totals(other)) / patientCount / patientCount;

    /// <summary>
    /// The covariance of the means of some columns, each with a value for every patient. With few clusters it is
    /// enlarged, so that the normal distribution gives the intervals of Student's.
    /// </summary>
    public RowMatrix CovarianceOfMeans(double[][] columns)
    {
        var (means, covariance) = Moments.Of(columns);
        ShortVector.Scale(covariance.Values, 1.0 / (patientCount - 1));
        if (!IsClustered)
            return covariance;

        double[][] centred = [.. columns.Zip(means, (column, mean) => Array.ConvertAll(column, value => value - mean))];
        double[] ofClusters = [.. centred.SelectMany(_ => centred, Covariance)];
        ShortVector.Scale(ofClusters, Math.Pow(PointwisePoint / SimultaneousBand.Pointwise, 2));
        return new(columns.Length, columns.Length, ofClusters);
    }

    /// <summary>
    /// Σ x·y over its standard deviation, for residuals y that have mean 0. It is 0 if nothing varies.
    /// </summary>
    /// <param name="leastVariance">
    /// The variance that a model expects. The sum's own collapses where a rare x meets none of the rare large y.
    /// </param>
    public double ScoreStatistic(double[] feature, double[] residuals, double leastVariance)
    {
        var terms = new double[patientCount];
        TensorPrimitives.Multiply(feature, residuals, terms);
        var sum = 0.0;
        foreach (var term in terms)
            sum += term;

        var variance = 0.0;
        foreach (var total in Totals(terms))
            variance += total * total;
        return variance > 0 ? sum / Math.Sqrt(Math.Max(variance, leastVariance)) : 0;
    }

    /// <summary>The covariance of several such sums.</summary>
    public Gram ScoreCovariance(double[][] features, double[] residuals)
    {
        // Without clusters the residual can stay a factor of its own.
        if (IsClustered)
            features = Array.ConvertAll(features, feature => Totals([.. feature.Zip(residuals, (x, y) => x * y)]));

        var covariance = new Gram(features.Length);
        var row = new double[features.Length];
        for (var unit = 0; unit < UnitCount; unit++)
        {
            for (var c = 0; c < row.Length; c++)
                row[c] = features[c][unit];
            covariance.Add(IsClustered ? 1 : residuals[unit] * residuals[unit], row);
        }

        return covariance;
    }

    /// <summary>
    /// By how much the clusters raise the variance of a sum of residuals; at least 1. A χ² that takes the patients as
    /// independent is divided by it (Rao and Scott, 1981).
    /// </summary>
    public double DesignEffect(double[] residuals)
    {
        var totals = Totals(residuals);
        var ofPatients = ShortVector.Dot(residuals, residuals);
        return ofPatients > 0 ? Math.Max(1, ShortVector.Dot(totals, totals) / ofPatients) : 1;
    }

    /// <summary>The variances of some estimates that rest on a few of the patients.</summary>
    /// <param name="derivatives">Those patients × estimates: the derivatives by their case weights, ψ/n.</param>
    public double[] Variances(int[] patients, RowMatrix derivatives)
    {
        var variances = new double[derivatives.Columns];
        var byUnit = units?.Totals(patients, derivatives) ?? derivatives;
        for (var unit = 0; unit < byUnit.Rows; unit++)
        {
            var own = byUnit[unit];
            for (var estimate = 0; estimate < own.Length; estimate++)
                variances[estimate] += own[estimate] * own[estimate];
        }

        return variances;
    }

    /// <summary>One over the effective number of patients behind a variance, Σψ⁴/(Σψ²)²; 0 if there is none.</summary>
    public static double PerEffectivePatient(double[] influence)
    {
        var squares = Array.ConvertAll(influence, value => value * value);
        return squares.Sum() > 0 ? ShortVector.Dot(squares, squares) / Math.Pow(squares.Sum(), 2) : 0;
    }

    /// <summary>An estimate with its 95% interval, which holds by itself.</summary>
    public ValueEstimate Pointwise(double estimate, double standardError) =>
        new(estimate, standardError, PointwisePoint) { PointwiseCriticalValue = PointwisePoint };

    /// <summary>The multiple of its standard error by which an estimate is too high with a given chance.</summary>
    public double UpperPoint(double chance) => FromNormal(Normal.InvCDF(0, 1, 1 - chance));

    /// <summary>
    /// The multiple of their standard errors within which some estimates all lie with a chance of 95%.
    /// </summary>
    public double SimultaneousPoint(Matrix<double> covariance) =>
        FromNormal(SimultaneousBand.CriticalValue(covariance, seed.Value));

    private double[] Totals(double[] byPatient) => units?.Totals(byPatient) ?? byPatient;

    /// <summary>With clusters, the point of Student's distribution that has the same tail as a normal one.</summary>
    private double FromNormal(double point)
    {
        if (units?.DegreesOfFreedom is not { } freedom)
            return point;

        // The root is sought on a scale on which the tail is nearly linear, however heavy it is.
        const double widestLogPoint = 40;
        var logTail = Math.Log(Normal.CDF(0, 1, -point));
        double Excess(double logPoint) =>
            Math.Log(Math.Max(double.Epsilon, StudentT.CDF(0, 1, freedom, -Math.Exp(logPoint)))) - logTail;
        return Math.Exp(Bisection.FindRoot(Excess, -widestLogPoint, widestLogPoint, accuracy: 1e-10));
    }

    /// <summary>
    /// Each patient's place in a random order of the units. Strata and arms follow each other in it, so that folds
    /// which are dealt in turn get their share of each.
    /// </summary>
    private int[] Places(int[] patients)
    {
        var random = new SeededRandom(seed.Value, (ulong)patients.Length);
        int[] firsts = units is null ? [] : [.. patients.DistinctBy(grouping.UnitOf)];
        if (firsts.Length < FewestToSplit)
            return random.Permutation(patients.Length);

        var shuffled = random.Permutation(firsts.Length).Select(k => firsts[k]);
        var ordered = shuffled
            .OrderBy(patient => grouping.StratumOf?[patient])
            .ThenBy(arms.LabelOf, StringComparer.Ordinal);
        var placeOf = ordered.Index().ToDictionary(each => grouping.UnitOf(each.Item), each => each.Index);
        return Array.ConvertAll(patients, patient => placeOf[grouping.UnitOf(patient)]);
    }
}
