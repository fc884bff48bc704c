using System.Collections.Concurrent;

namespace Sojourn.Estimation;

/// <summary>
/// Every patient's censoring weight W(t) = exp Σ r·dΛ, over the cuts that they have passed by t, and its exact
/// integrals. After absorption the weight stays as it was. Arrays "by entry" have a value for each entry of the paths.
/// </summary>
internal sealed class StayWeights
{
    private readonly FollowUp followUp;
    private readonly Lazy<(double[] Times, double[]? ByLogRisk)> integrals;

    // Without relative risks a series has one term, which never changes, and which every influence function reads.
    private readonly ConcurrentDictionary<BaselineHazard, WeightSeries[]> singleTerms = [];

    public StayWeights(FollowUp followUp, BaselineHazard[] hazards)
    {
        this.followUp = followUp;
        Hazards = hazards;
        EntryLogWeights = new double[followUp.Paths.States.Length];
        FinalLogWeights = new double[followUp.Count];

        // Each entry first holds its own stay's exposure, and then the sum over the patient's stays before it.
        foreach (var hazard in hazards)
        {
            foreach (ref readonly var stay in hazard.Stays.AsSpan())
                EntryLogWeights[stay.Entry] = hazard.Exposure(stay);
        }

        var starts = followUp.Paths.Starts;
        for (var i = 0; i < followUp.Count; i++)
        {
            for (var entry = starts[i]; entry < starts[i + 1]; entry++)
            {
                var exposure = EntryLogWeights[entry];
                EntryLogWeights[entry] = FinalLogWeights[i];
                FinalLogWeights[i] += exposure;
            }
        }

        integrals = new(IntegrateToTau);
    }

    public BaselineHazard[] Hazards { get; }

    /// <summary>By entry, log W when the stay begins.</summary>
    public double[] EntryLogWeights { get; }

    /// <summary>For each patient, log W when they are last seen: their largest weight.</summary>
    public double[] FinalLogWeights { get; }

    /// <summary>By entry, ∫W dt over the stay. A stay in an absorbing state lasts until τ.</summary>
    public double[] WeightedTimes => integrals.Value.Times;

    /// <summary>
    /// By entry, the derivative of the weighted time by the patient's log r: ∫W·log W dt. Null without relative risks.
    /// </summary>
    public double[]? WeightedTimesByLogRisk => integrals.Value.ByLogRisk;

    /// <summary>
    /// The patient with the largest weight. An exponential weight takes the jump at the patient's own censoring too.
    /// </summary>
    public (int Patient, double LogWeight) Heaviest()
    {
        (int Patient, double LogWeight) heaviest = (0, 0);
        foreach (var hazard in Hazards)
        {
            foreach (ref readonly var stay in hazard.Stays.AsSpan())
            {
                var logWeight =
                    EntryLogWeights[stay.Entry]
                    + hazard.Exposure(stay with { LastPiece = LastWeightedCut(hazard, stay) });
                if (double.IsNaN(logWeight))
                    return (stay.Patient, double.PositiveInfinity);
                if (logWeight > heaviest.LogWeight)
                    heaviest = (stay.Patient, logWeight);
            }
        }

        return heaviest;
    }

    /// <summary>The first time at which anyone's log W is above a level; infinity if there is none.</summary>
    public double FirstTimeAbove(double logWeight)
    {
        var first = double.PositiveInfinity;
        foreach (var hazard in Hazards)
        {
            foreach (ref readonly var stay in hazard.Stays.AsSpan())
            {
                var room = logWeight - EntryLogWeights[stay.Entry];
                var level = hazard.Levels[stay.FirstPiece] + room / hazard.Risk(stay.Patient);
                if (room < 0 || hazard.Levels[LastWeightedCut(hazard, stay)] <= level)
                    continue;
                var found = Array.BinarySearch(hazard.Levels, level);
                first = Math.Min(first, hazard.Grid.Edges[found < 0 ? ~found : found]);
            }
        }

        return first;
    }

    public IEnumerable<WeightSeries> Terms(BaselineHazard hazard)
    {
        var terms = WeightSeries.Terms(hazard, hazard.Stays, EntryLogWeights);
        return hazard.HasRisks ? terms : singleTerms.GetOrAdd(hazard, _ => [.. terms]);
    }

    /// <summary>
    /// By entry, ∫W dt over the part of the stay that lies before a time. Absorbing states get nothing.
    /// </summary>
    public double[] WeightedTimesUntil(double time)
    {
        var result = new double[EntryLogWeights.Length];
        foreach (var hazard in time > 0 ? Hazards : [])
        {
            var piece = hazard.Grid.PieceOf(time);
            foreach (var term in Terms(hazard))
            {
                for (var j = 0; j < term.Stays.Length; j++)
                {
                    ref readonly var stay = ref term.Stays[j];
                    if (stay.From >= time)
                        continue;
                    var until = term.Integral(
                        Math.Min(time, stay.To),
                        Math.Clamp(piece, stay.FirstPiece, stay.LastPiece)
                    );
                    result[stay.Entry] += term.Factors[j] * (until - term.Integral(stay.From, stay.FirstPiece));
                }
            }
        }

        return result;
    }

    /// <summary>For each patient who is still followed at a time, log W then.</summary>
    public double[] LogWeightsAt(double time) => LogWeights(grid => grid.CutsUntil(time));

    /// <summary>The same just before that time.</summary>
    public double[] LogWeightsBefore(double time) => LogWeights(grid => grid.CutsBefore(time));

    private double[] LogWeights(Func<TimeGrid, int> cutsPassed)
    {
        var result = new double[followUp.Count];
        foreach (var hazard in Hazards)
        {
            var cut = cutsPassed(hazard.Grid);
            foreach (ref readonly var stay in hazard.Stays.AsSpan())
                result[stay.Patient] += hazard.Exposure(stay, cut);
        }

        return result;
    }

    /// <summary>
    /// By entry, Σₛ dM(s)·W(s)·h(s) over the cuts at which the stay is at risk, where M is the censoring martingale.
    /// </summary>
    public double[] WeightedMartingales(Func<double, double> h)
    {
        var result = new double[EntryLogWeights.Length];
        foreach (var hazard in Hazards)
        {
            var atCuts = Array.ConvertAll(hazard.Grid.Edges, time => h(time));
            foreach (var term in Terms(hazard))
                SubtractCompensators(hazard, term, atCuts, result);
            foreach (var stay in hazard.Stays.Where(stay => stay.EndsInEvent))
            {
                var ownHazard = hazard.Risk(stay.Patient) * hazard.Jumps[stay.LastAtRisk];
                var residual = hazard.RiskSets.Ties.WeightedResidual(ownHazard, hasEvent: true);
                result[stay.Entry] += Math.Exp(FinalLogWeights[stay.Patient]) * residual * atCuts[stay.LastAtRisk];
            }
        }

        return result;
    }

    private static int LastWeightedCut(BaselineHazard hazard, in Stay stay) =>
        hazard.RiskSets.Ties == TieModel.ProductLimit ? stay.LastPiece : stay.LastAtRisk;

    /// <summary>
    /// What a stay is expected to add at the cuts that it passes. With product-limit weights that is the growth of W
    /// itself, W(s) − W(s−), and with exponential ones it is r·dΛ(s)·W(s).
    /// </summary>
    private static void SubtractCompensators(BaselineHazard hazard, WeightSeries term, double[] h, double[] result)
    {
        var isProductLimit = hazard.RiskSets.Ties == TieModel.ProductLimit;
        var first = term.FirstPiece;
        var expected = new double[term.LastPiece - first + 1];
        for (var q = first + 1; q <= term.LastPiece; q++)
        {
            var step = isProductLimit ? term.Shape(q) - term.Shape(q - 1) : hazard.Jumps[q] * term.Shape(q);
            expected[q - first] = expected[q - first - 1] + step * h[q];
        }

        for (var j = 0; j < term.Stays.Length; j++)
        {
            ref readonly var stay = ref term.Stays[j];
            var factor = isProductLimit ? term.Factors[j] : term.Factors[j] * hazard.Risk(stay.Patient);
            result[stay.Entry] -= factor * (expected[stay.LastPiece - first] - expected[stay.FirstPiece - first]);
        }
    }

    private (double[], double[]?) IntegrateToTau()
    {
        var times = new double[EntryLogWeights.Length];
        var byLogRisk = Hazards.Any(hazard => hazard.HasRisks) ? new double[times.Length] : null;
        foreach (var term in Hazards.SelectMany(Terms))
        {
            for (var j = 0; j < term.Stays.Length; j++)
            {
                ref readonly var stay = ref term.Stays[j];
                var length = term.Integral(stay.To, stay.LastPiece) - term.Integral(stay.From, stay.FirstPiece);
                var amount = term.Factors[j] * length;
                times[stay.Entry] += amount;

                // The offset is proportional to r, and term k to rᵏ besides.
                if (byLogRisk is not null)
                    byLogRisk[stay.Entry] += (term.Offsets[j] + term.Power) * amount;
            }
        }

        for (var i = 0; i < followUp.Count; i++)
        {
            if (followUp.Endings[i] != Ending.Absorbed)
                continue;
            var last = followUp.Paths.Starts[i + 1] - 1;
            var amount = Math.Exp(FinalLogWeights[i]) * (followUp.Tau - followUp.Ends[i]);
            times[last] += amount;
            if (byLogRisk is not null)
                byLogRisk[last] += FinalLogWeights[i] * amount;
        }

        return (times, byLogRisk);
    }
}
