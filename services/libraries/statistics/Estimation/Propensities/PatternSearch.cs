using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>A function of one term, or the product of two, which a model's residuals follow.</summary>
/// <param name="Statistic">The size of its score statistic, which is standard normal under the model.</param>
internal sealed record Pattern(Shape Shape, Shape? Partner, double Statistic)
{
    public string Name => Partner is null ? Shape.Name : $"{Partner.Name} combined with {Shape.Name}";

    /// <summary>Each patient's value.</summary>
    public double[] Values()
    {
        var values = Shape.Values();
        if (Partner is not null)
            TensorPrimitives.Multiply(values, Partner.Values(), values);
        return values;
    }
}

/// <summary>
/// Searches a cohort's terms for a trend, curve, threshold or product that a model has missed. All are screened from
/// histograms, and the most promising get a score test that allows for what the model has fitted.
/// </summary>
internal sealed class PatternSearch
{
    /// <summary>
    /// A term's thresholds and curves are so alike that together they count as about this many tests.
    /// </summary>
    public const double TestsPerTerm = 25;

    /// <summary>So many single terms, and so many products, get the full test.</summary>
    private const int Finalists = 8;

    /// <summary>Products are tried with this many terms: those that matter most by themselves.</summary>
    private const int MostPartners = 20;

    private const int FewestBesideAThreshold = 10;

    private readonly SamplingDesign sampling;

    public PatternSearch(Cohort cohort, SamplingDesign sampling)
    {
        this.sampling = sampling;
        var ranked = cohort.AdjustmentTerms.Select((term, c) => new RankedTerm(term.Name, cohort.Adjustment.Column(c)));
        Terms = [.. ranked.Where(term => term.BinCount > 1)];
    }

    /// <summary>Those that vary.</summary>
    public RankedTerm[] Terms { get; }

    /// <summary>About how many independent tests there are among the patterns of this one's kind.</summary>
    public double TestsBehind(Pattern pattern)
    {
        var single = Terms.Sum(term => Math.Min(TestsPerTerm, term.BinCount - 1));
        return pattern.Partner is null ? single : single * Math.Min(MostPartners, Terms.Length);
    }

    /// <summary>The plainest pattern of a single term and the plainest product, as far as there are any.</summary>
    /// <param name="partners">Shapes to try in products, besides the terms' trends.</param>
    public Pattern[] Plainest(Misfit misfit, IEnumerable<Shape> partners)
    {
        var single = Strongest(
            Terms.SelectMany(term => Screen(misfit.Residuals, misfit.Variances, term, partner: null))
        );
        var trends = single.Select(pattern => pattern.Shape.Term.Trend).Distinct().Take(MostPartners);
        var products = Strongest(trends.Union(partners).SelectMany(partner => ScreenProducts(misfit, partner)));

        IEnumerable<Pattern> Best(Pattern[] screened) =>
            Strongest(
                    screened
                        .Take(Finalists)
                        .Select(pattern => pattern with { Statistic = misfit.Statistic(pattern.Values(), sampling) })
                )
                .Take(1);
        return [.. Best(single), .. Best(products)];
    }

    /// <summary>Rounded, so that the processor cannot decide between patterns that are equal.</summary>
    private static Pattern[] Strongest(IEnumerable<Pattern> patterns) =>
        [.. patterns.OrderByDescending(pattern => Math.Round(pattern.Statistic, 6))];

    /// <summary>
    /// A term's best threshold and its best smooth shape, by Σ x·y over the deviation that the model expects.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static List<Pattern> Screen(double[] residuals, double[] variances, RankedTerm term, Shape? partner)
    {
        var sums = new double[term.BinCount];
        var spreads = new double[term.BinCount];
        var bins = term.Bins;
        for (var i = 0; i < bins.Length; i++)
        {
            sums[bins[i]] += residuals[i];
            spreads[bins[i]] += variances[i];
        }

        Pattern Smooth(Shape shape)
        {
            var variance = shape.ByBin.Zip(spreads, (value, spread) => value * value * spread).Sum();
            return new(
                shape,
                partner,
                variance > 0 ? Math.Abs(ShortVector.Dot(shape.ByBin, sums)) / Math.Sqrt(variance) : 0
            );
        }

        List<Pattern> best = [Strongest(term.Curves.Prepend(term.Trend).Select(Smooth))[0]];
        if (term.BinCount > 2 && BestThreshold(term, sums, spreads) is var (bin, statistic))
            best.Add(new(term.Step(bin), partner, statistic));
        return best;
    }

    private static (int Bin, double Statistic)? BestThreshold(RankedTerm term, double[] sums, double[] spreads)
    {
        var total = sums.Sum();
        var totalSpread = spreads.Sum();
        var below = 0.0;
        var spreadBelow = 0.0;
        (int Bin, double Statistic)? best = null;
        for (var bin = 0; bin < sums.Length - 1; bin++)
        {
            below += sums[bin];
            spreadBelow += spreads[bin];
            var share = spreadBelow / totalSpread;
            if (term.SmallerSide(bin) < FewestBesideAThreshold || share is not (> 0 and < 1))
                continue;
            var statistic = Math.Round(Math.Abs(below - share * total) / Math.Sqrt(spreadBelow * (1 - share)), 6);
            if (best is null || statistic > best.Value.Statistic)
                best = (bin, statistic);
        }

        return best;
    }

    private IEnumerable<Pattern> ScreenProducts(Misfit misfit, Shape partner)
    {
        var values = partner.Values();
        var residuals = new double[values.Length];
        var variances = new double[values.Length];
        TensorPrimitives.Multiply(misfit.Residuals, values, residuals);
        TensorPrimitives.Multiply(misfit.Variances, values, variances);
        TensorPrimitives.Multiply(variances, values, variances);
        return Terms
            .Where(term => term != partner.Term)
            .SelectMany(term => Screen(residuals, variances, term, partner));
    }
}
