namespace Sojourn.Estimation;

/// <summary>
/// How a total of benefits, T = Σᵢ sharesᵢ·ξᵢ, answers to each patient's case weight through the estimated hazard of
/// censoring. This is the censoring term of the paper's Appendix B, and of Appendix E for a Cox model.
/// </summary>
internal sealed class CensoringInfluence
{
    private readonly CensoringFit censoring;
    private readonly StayWeights weights;

    // By entry: what a unit of weighted time in the stay adds to T, and what the patient adds after the stay.
    private readonly double[] rates;
    private readonly double[] earnedLater;

    public CensoringInfluence(CensoringFit censoring, double[] shares, Preference preference)
    {
        this.censoring = censoring;
        weights = censoring.StayWeights;
        var followUp = censoring.Cohort.FollowUp;
        var (starts, _, states) = followUp.Paths;
        var weightedTimes = weights.WeightedTimes;
        rates = new double[states.Length];
        earnedLater = new double[states.Length];
        for (var i = 0; i < followUp.Count; i++)
        {
            if (shares[i] == 0)
                continue;

            var last = starts[i + 1] - 1;
            var earned = 0.0;
            for (var entry = last; entry >= starts[i]; entry--)
            {
                rates[entry] = shares[i] * preference.Values[states[entry]];
                earnedLater[entry] = earned;
                earned += rates[entry] * weightedTimes[entry];
            }

            // All the time in an absorbing state comes after the cuts that its stay passes.
            if (followUp.Endings[i] == Ending.Absorbed)
                earnedLater[last] = rates[last] * weightedTimes[last];
        }
    }

    /// <summary>
    /// Adds Σₛ mᵢ(s)·(∂T/∂log dΛ(s))/h(s), where m is the score and h the curvature, and then the part that comes
    /// through θ.
    /// </summary>
    public void AddTo(double[] influence)
    {
        var byLogJump = weights.Hazards.ToDictionary(hazard => hazard, ByLogJump);
        foreach (var hazard in weights.Hazards)
        {
            var perScore = new double[hazard.Grid.Pieces];
            for (var q = 1; q < perScore.Length; q++)
                perScore[q] = hazard.IsExhausted(q) ? 0 : byLogJump[hazard][q] / hazard.Curvatures[q];
            hazard.AddScoreIntegrals(perScore, influence);
        }

        foreach (var cox in censoring.Hazards.CoxModels)
            cox.AddInfluence(ByLogRisk(), hazard => byLogJump[hazard], influence);
    }

    /// <summary>∂T/∂log dΛ(s) = dΛ(s)·Σ r·(what is earned after s), with the sum over the stays that pass s.</summary>
    private double[] ByLogJump(BaselineHazard hazard)
    {
        var inLaterStays = new RangeSums(hazard.Grid.Pieces);
        foreach (ref readonly var stay in hazard.Stays.AsSpan())
            inLaterStays.Add(stay.FirstPiece, stay.LastPiece, hazard.Risk(stay.Patient) * earnedLater[stay.Entry]);

        var earned = inLaterStays.Totals();
        foreach (var term in hazard.RiskSets.EventCount > 0 ? weights.Terms(hazard) : [])
            AddEarnedInSameStay(hazard, term, earned);
        System.Numerics.Tensors.TensorPrimitives.Multiply(earned, hazard.Jumps, earned);
        return earned;
    }

    /// <summary>
    /// A stay that passes s still earns rate·c·(Φ(its end) − Φ(s)), where Φ is the integral of the term's shape.
    /// </summary>
    private void AddEarnedInSameStay(BaselineHazard hazard, WeightSeries term, double[] earned)
    {
        var first = term.FirstPiece;
        var rateSums = new RangeSums(term.LastPiece - first + 1);
        var endSums = new RangeSums(term.LastPiece - first + 1);
        for (var j = 0; j < term.Stays.Length; j++)
        {
            ref readonly var stay = ref term.Stays[j];
            if (rates[stay.Entry] == 0)
                continue;
            var rate = hazard.Risk(stay.Patient) * rates[stay.Entry] * term.Factors[j];
            rateSums.Add(stay.FirstPiece - first, stay.LastPiece - first, rate);
            endSums.Add(stay.FirstPiece - first, stay.LastPiece - first, rate * term.Integral(stay.To, stay.LastPiece));
        }

        var rateAt = rateSums.Totals();
        var endsAt = endSums.Totals();
        for (var q = first + 1; q <= term.LastPiece; q++)
            earned[q] += endsAt[q - first] - rateAt[q - first] * term.Integral(hazard.Grid.Edges[q], q);
    }

    /// <summary>∂T/∂log r for each patient.</summary>
    private double[] ByLogRisk()
    {
        var starts = censoring.Cohort.FollowUp.Paths.Starts;
        var byEntry = weights.WeightedTimesByLogRisk!;
        var result = new double[censoring.Cohort.Count];
        for (var i = 0; i < result.Length; i++)
        {
            for (var entry = starts[i]; entry < starts[i + 1]; entry++)
                result[i] += rates[entry] * byEntry[entry];
        }

        return result;
    }
}
