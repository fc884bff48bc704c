namespace Sojourn.Estimation;

/// <summary>
/// The covariate terms on which censoring may depend smoothly, made safe for a model that must never fail.
/// </summary>
/// <param name="Design">Patients × terms, standardised.</param>
/// <param name="Scales">What each term was divided by.</param>
internal sealed record CensoringTerms(RowMatrix Design, string[] Names, double[] Scales)
{
    /// <summary>
    /// A normal prior with deviation 1 on each coefficient. With it, separation and collinearity have a finite maximum.
    /// </summary>
    private const double Penalty = 1;

    /// <summary>Terms count up to this many standard deviations, so that one miscoded value cannot take over.</summary>
    private const double FurthestValue = 4;

    /// <summary>A value such as 9999 inflates the deviation itself, so cutting and standardising take turns.</summary>
    private const int MostRounds = 3;

    public int Count => Names.Length;

    public static CensoringTerms Of(Cohort cohort)
    {
        var (design, used, scales) = Standardization.OfVarying(cohort.Adjustment);
        for (var round = 0; round < MostRounds && design.Values.Any(value => Math.Abs(value) > FurthestValue); round++)
        {
            foreach (ref var value in design.Values.AsSpan())
                value = Math.Clamp(value, -FurthestValue, FurthestValue);
            var again = Standardization.Of(design);
            design = again.Apply(design);
            System.Numerics.Tensors.TensorPrimitives.Multiply(scales, again.Scales, scales);
        }

        foreach (ref var value in design.Values.AsSpan())
            value = Math.Clamp(value, -FurthestValue, FurthestValue);
        return new(design, Array.ConvertAll(used, c => cohort.AdjustmentTerms[c].Name), scales);
    }

    public CoxLikelihood LikelihoodIn(IEnumerable<CensoringStratum> strata) =>
        new([.. strata.Select(stratum => stratum.Hazard.RiskSets)], Design, Penalty);

    /// <summary>
    /// The χ² of the score test that no term matters in some strata, and that of each term by itself.
    /// </summary>
    public (double Joint, double[] Single) ScoreTests(IEnumerable<CensoringStratum> strata)
    {
        var (_, score, information) = LikelihoodIn(strata).At(new double[Count]);
        double[] single = [.. Enumerable.Range(0, Count).Select(c => score[c] * score[c] / information[c, c])];
        return (score * information.Solve(score), single);
    }

    /// <summary>The terms with the largest score statistics.</summary>
    public CensoringTerms Strongest(CensoringStratum[] strata, int count)
    {
        if (Count <= count)
            return this;

        // Rounded, so that the choice between two collinear terms does not hang on the processor.
        var statistics = Array.ConvertAll(ScoreTests(strata).Single, statistic => Math.Round(statistic, 6));
        int[] kept = [.. Enumerable.Range(0, Count).OrderByDescending(c => statistics[c]).Take(count).Order()];
        return new(
            Design.SelectColumns(kept),
            Array.ConvertAll(kept, c => Names[c]),
            Array.ConvertAll(kept, c => Scales[c])
        );
    }
}
