using System.Numerics.Tensors;

namespace Sojourn.Estimation;

/// <summary>A column for a regression, with mean 0 and variance 1, and the polynomial that gives it.</summary>
internal sealed record Feature(double[] Values, double Constant, Monomial[] Monomials)
{
    /// <summary>The term that it is made from, or the first of two.</summary>
    public int Term => Monomials[0].First;
}

/// <summary>
/// Some patients' terms, their squares and their products, as columns for <see cref="SparseRegression"/>.
/// </summary>
internal sealed class QuadraticBasis
{
    /// <summary>The share of the values at either end that may be miscoded.</summary>
    private const double TailShare = 0.01;

    /// <summary>A square or a product with less variance of its own than this adds nothing to its terms.</summary>
    private const double LeastVariance = 1e-6;

    /// <summary>A range up to this share of the values' size is rounding noise.</summary>
    private const double NoiseShare = 1e-12;

    private readonly TermScale[] scales;

    public QuadraticBasis(RowMatrix design)
    {
        scales = new TermScale[design.Columns];
        List<Feature> linear = [];
        for (var term = 0; term < design.Columns; term++)
        {
            var values = design.Column(term);
            if (Standardise(values) is not { } scale)
            {
                scales[term] = new(Lower: 0, Upper: 0, Centre: 0, Scale: 1);
                continue;
            }

            scales[term] = scale;
            linear.Add(new(values, Constant: 0, [new(1, term)]));
        }

        Linear = [.. linear];
        Squares = [.. Linear.Select(feature => Product(feature, feature)).OfType<Feature>()];
    }

    /// <summary>The terms that vary.</summary>
    public Feature[] Linear { get; }

    /// <summary>The squares of those that have more than two values.</summary>
    public Feature[] Squares { get; }

    /// <summary>The product of each pair of some linear features, made only as it is asked for.</summary>
    public static IEnumerable<Feature> Products(Feature[] features)
    {
        var products = features.SelectMany((first, k) => features.Skip(k + 1).Select(second => Product(first, second)));
        return products.OfType<Feature>();
    }

    /// <summary>
    /// The product of two linear features, less what each explains of it by itself; null if nothing is left.
    /// </summary>
    private static Feature? Product(Feature first, Feature second)
    {
        var values = new double[first.Values.Length];
        TensorPrimitives.Multiply(first.Values, second.Values, values);
        var mean = TensorPrimitives.Sum<double>(values) / values.Length;
        TensorPrimitives.Subtract(values, mean, values);

        List<Monomial> monomials = [new(1, first.Term, second.Term)];
        foreach (var part in new[] { first, second }.Distinct())
        {
            var slope = ShortVector.Dot(values, part.Values) / values.Length;
            ShortVector.AddScaled(values, -slope, part.Values);
            monomials.Add(new(-slope, part.Term));
        }

        var variance = ShortVector.Dot(values, values) / values.Length;
        if (variance < LeastVariance)
            return null;

        var factor = 1 / Math.Sqrt(variance);
        ShortVector.Scale(values, factor);
        return new(values, -mean * factor, [.. monomials.Select(each => Scaled(each, factor))]);
    }

    /// <summary>b + Σ slope·feature, as a function of a patient's terms.</summary>
    public QuadraticFunction ToFunction(double intercept, IEnumerable<(Feature Feature, double Slope)> parts)
    {
        OrderedDictionary<(int First, int Second), double> coefficients = [];
        foreach (var (feature, slope) in parts)
        {
            intercept += slope * feature.Constant;
            foreach (var (coefficient, first, second) in feature.Monomials)
                coefficients[(first, second)] = coefficients.GetValueOrDefault((first, second)) + slope * coefficient;
        }

        Monomial[] monomials =
        [
            .. coefficients.Select(each => new Monomial(each.Value, each.Key.First, each.Key.Second)),
        ];
        return new(intercept, scales, monomials);
    }

    private static Monomial Scaled(Monomial monomial, double factor) =>
        monomial with
        {
            Coefficient = monomial.Coefficient * factor,
        };

    /// <summary>Standardises a term in place; null if it is constant.</summary>
    private static TermScale? Standardise(double[] values)
    {
        var (lower, upper) = Limits(values);
        if (upper - lower <= NoiseShare * Math.Abs(upper))
            return null;

        TensorPrimitives.Clamp(values, lower, upper, values);
        var centre = TensorPrimitives.Sum<double>(values) / values.Length;
        TensorPrimitives.Subtract(values, centre, values);
        var deviation = Math.Sqrt(ShortVector.Dot(values, values) / values.Length);
        ShortVector.Scale(values, 1 / deviation);
        return new(lower, upper, centre, deviation);
    }

    /// <summary>The range of the values, but no further from their bulk than half of its width.</summary>
    private static (double Lower, double Upper) Limits(double[] values)
    {
        var least = TensorPrimitives.Min<double>(values);
        var greatest = TensorPrimitives.Max<double>(values);
        var sorted = TermBins.SortedSample(values);
        var inTail = (int)Math.Ceiling(TailShare * (sorted.Length - 2));
        var low = sorted[Math.Max(0, inTail)];
        var high = sorted[^(Math.Max(0, inTail) + 1)];
        var margin = (high - low) / 2;

        // The indicator of a rare level has no width in its bulk.
        if (margin <= 0)
            return (least, greatest);
        return (Math.Max(least, low - margin), Math.Min(greatest, high + margin));
    }
}
