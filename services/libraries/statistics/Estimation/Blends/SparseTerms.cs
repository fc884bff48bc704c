using System.Numerics.Tensors;

namespace Sojourn.Estimation;

/// <summary>The gain as a sum of the few terms that matter, and of their squares and products.</summary>
internal static class SparseTerms
{
    // How many of each kind are expected to matter, before the data are seen.
    private const double ExpectedLinear = 1.5;
    private const double ExpectedSquares = 1;
    private const double ExpectedProducts = 0.5;

    /// <summary>Products are tried among this many terms: those that matter most by themselves.</summary>
    private const int TermsInProducts = 6;

    public static DecisionFunction Fit(QuadraticBasis basis, StandardGains gains)
    {
        var regression = new SparseRegression(gains.Values.Length);
        AddFamily(regression, basis.Linear, ExpectedLinear);
        AddFamily(regression, basis.Squares, ExpectedSquares);
        Refit(regression, gains);

        Feature[] single = [.. basis.Linear, .. basis.Squares];
        Feature[] products = [.. QuadraticBasis.Products(Strongest(basis, single, regression.Slopes))];
        AddFamily(regression, products, ExpectedProducts);
        Refit(regression, gains);
        return ToFunction(regression, [.. single, .. products], basis, gains);
    }

    private static void AddFamily(SparseRegression regression, Feature[] features, double expected) =>
        regression.Add(Array.ConvertAll(features, feature => feature.Values), expected);

    private static void Refit(SparseRegression regression, StandardGains gains)
    {
        var scores = new double[gains.Values.Length];
        regression.Predict(scores);
        TensorPrimitives.Subtract(gains.Values, scores, scores);
        TensorPrimitives.Multiply(scores, gains.Weights, scores);
        regression.Fit(gains.Weights, scores);
    }

    private static Feature[] Strongest(QuadraticBasis basis, Feature[] features, double[] slopes)
    {
        var byTerm = features.Zip(slopes).ToLookup(each => each.First.Term, each => each.Second * each.Second);
        var strongest = basis.Linear.OrderByDescending(feature => byTerm[feature.Term].Sum()).Take(TermsInProducts);
        return [.. strongest.OrderBy(feature => feature.Term)];
    }

    private static QuadraticFunction ToFunction(
        SparseRegression regression,
        Feature[] features,
        QuadraticBasis basis,
        StandardGains gains
    )
    {
        var slopes = regression.Slopes;
        ShortVector.Scale(slopes, gains.Deviation);
        return basis.ToFunction(gains.Mean + gains.Deviation * regression.Intercept, features.Zip(slopes));
    }
}
