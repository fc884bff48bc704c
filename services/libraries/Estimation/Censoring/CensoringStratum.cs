using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>Patients who share a baseline hazard of censoring, and the exact integrals of their weights exp(rᵢΛ(T̃ᵢ ∧ t)).</summary>
internal sealed class CensoringStratum
{
    private readonly FollowUp followUp;
    private readonly int[] patients;
    private readonly double[]? risks;
    private readonly int[] entryPieces;

    public CensoringStratum(FollowUp followUp, Predicate<int> includes, double[]? risks)
    {
        (this.followUp, this.risks) = (followUp, risks);
        patients = [.. Enumerable.Range(0, followUp.Count).Where(includes.Invoke)];
        Hazard = new CumulativeHazard(followUp, patients.Length == followUp.Count ? followUp.Order : Array.FindAll(followUp.Order, includes), Ending.Censored, risks);
        var (starts, times, _) = followUp.Paths;
        entryPieces = new int[times.Length];
        EndPieces = new int[followUp.Count];
        foreach (var i in patients)
        {
            EndPieces[i] = Hazard.Grid.PieceOf(followUp.Ends[i]);
            for (var k = starts[i]; k < starts[i + 1]; k++)
                entryPieces[k] = times[k] == followUp.Ends[i] ? EndPieces[i] : Hazard.Grid.PieceOf(times[k]);
        }
    }

    public CumulativeHazard Hazard { get; }

    public ReadOnlySpan<int> Patients => patients;

    /// <summary>The piece of the grid in which each patient's T̃ lies.</summary>
    public int[] EndPieces { get; }

    public double Risk(int patient) => risks?[patient] ?? 1;

    /// <summary>rᵢΛ(T̃ᵢ), the logarithm of the patient's last and largest weight.</summary>
    public double FinalExponent(int patient) => Risk(patient) * Hazard.Levels[EndPieces[patient]];

    /// <summary>
    /// Adds ∫ 1{X(t) = state}·exp(rΛ(T̃ ∧ t)) dt to each patient's row of <paramref name="weighted"/>,
    /// and its derivative by log r to <paramref name="byLogRisk"/>.
    /// </summary>
    public void AddWeightedTimes(RowMatrix weighted, RowMatrix? byLogRisk)
    {
        var (starts, times, states) = followUp.Paths;
        for (var series = new WeightSeries(Hazard, patients, risks, EndPieces); series.MoveNext();)
        {
            foreach (var i in patients)
            {
                var (end, piece, factor) = (followUp.Ends[i], EndPieces[i], series.OfPatient?[i] ?? 1);
                var afterAbsorption = followUp.Endings[i] == Ending.Absorbed ? series.OfTime[piece] * (followUp.Tau - end) : 0;
                var until = series.Integral(end, piece);
                for (var k = starts[i + 1] - 1; k >= starts[i]; k--, afterAbsorption = 0)
                {
                    var from = series.Integral(times[k], entryPieces[k]);
                    var amount = factor * (until - from + afterAbsorption);
                    weighted[i][states[k]] += amount;
                    if (byLogRisk is not null)
                        byLogRisk[i][states[k]] += series.Power * amount;
                    until = from;
                }
            }
        }
    }

    /// <summary>
    /// For the total Σᵢ sharesᵢ·ξᵢ, its derivative H(s) by each jump dΛ(s): the part of the total that is earned at
    /// T̃ ∧ t ≥ s, each patient's times their relative risk.
    /// </summary>
    public double[] EarnedFrom(double[] shares, double[] stateWeights)
    {
        var (starts, times, states) = followUp.Paths;
        var edges = Hazard.Grid.Edges;
        var series = new WeightSeries(Hazard, patients, risks, EndPieces);
        var earned = new double[Hazard.Grid.Pieces];

        // For each piece: how far the rate of earning falls within it, and the length that those falls cover inside it.
        var steps = new (double Fall, double Covered)[earned.Length];
        while (series.MoveNext())
        {
            Array.Clear(steps);
            foreach (var i in patients)
            {
                if (shares[i] == 0)
                    continue;
                var scale = shares[i] * Risk(i) * (series.OfPatient?[i] ?? 1);
                var (time, piece, after) = (followUp.Ends[i], EndPieces[i], 0.0);
                if (followUp.Endings[i] == Ending.Absorbed)
                    steps[piece].Covered += scale * stateWeights[states[starts[i + 1] - 1]] * (followUp.Tau - time);
                for (var k = starts[i + 1] - 1; k >= starts[i] && time > 0; k--)
                {
                    var rate = scale * stateWeights[states[k]];
                    if (rate != after)
                    {
                        steps[piece].Fall += rate - after;
                        steps[piece].Covered += (rate - after) * (time - edges[piece]);
                    }

                    (time, piece, after) = (times[k], entryPieces[k], rate);
                }
            }

            // Backwards in time, so that rounding left by a large term only meets the smaller weights before it.
            double running = 0, total = 0;
            for (var q = earned.Length - 1; q >= 0; q--)
            {
                total += series.OfTime[q] * (running * (edges[q + 1] - edges[q]) + steps[q].Covered);
                running += steps[q].Fall;
                earned[q] += total;
            }
        }

        return earned;
    }

    /// <summary>The benefit that each patient earns before a time, for those still at risk then.</summary>
    public double[] EarnedUntil(double time, double[] stateWeights)
    {
        var (starts, times, states) = followUp.Paths;
        var (earned, piece) = (new double[followUp.Count], Hazard.Grid.PieceOf(time));
        for (var series = new WeightSeries(Hazard, patients, risks, EndPieces); time > 0 && series.MoveNext();)
        {
            foreach (var i in patients)
            {
                var until = series.Integral(time, piece);
                for (var k = starts[i + 1] - 1; k >= starts[i] && followUp.Ends[i] > time; k--)
                {
                    var from = times[k] < time ? series.Integral(times[k], entryPieces[k]) : until;
                    earned[i] += (series.OfPatient?[i] ?? 1) * stateWeights[states[k]] * (until - from);
                    until = from;
                }
            }
        }

        return earned;
    }

    /// <summary>
    /// For each entry of the paths, Σₛ dMᵢ(s)·exp(rᵢΛ(s))·h(s) over the stay that it begins. A time s belongs to the
    /// stay that the patient is in just before it, so that what multiplies dM(s) is known before s.
    /// </summary>
    public double[] WeightedMartingales(double[] h)
    {
        var starts = followUp.Paths.Starts;
        var (result, expected) = (new double[entryPieces.Length], new double[Hazard.Grid.Pieces]);
        for (var series = new WeightSeries(Hazard, patients, risks, EndPieces); series.MoveNext();)
        {
            for (var q = 1; q < expected.Length; q++)
                expected[q] = expected[q - 1] + Hazard.Jumps[q] * series.OfTime[q] * h[q];
            foreach (var i in patients)
            {
                for (int k = starts[i], from = 0, to; k < starts[i + 1]; k++, from = to)
                {
                    to = k + 1 < starts[i + 1] ? entryPieces[k + 1] : EndPieces[i];
                    var seen = followUp.Endings[i] == Ending.Censored && from < to && to == EndPieces[i] ? series.OfTime[to] * h[to] : 0;
                    result[k] += (series.OfPatient?[i] ?? 1) * (seen - Risk(i) * (expected[to] - expected[from]));
                }
            }
        }

        return result;
    }

    /// <summary>Adds Σₛ dMᵢ(s)·h(s) to each patient's entry, where dMᵢ = dNᵢ − Yᵢ rᵢ dΛ and h has a value for each piece.</summary>
    public void AddMartingaleIntegrals(double[] h, double[] result)
    {
        var expected = new double[h.Length];
        for (var q = 1; q < h.Length; q++)
            expected[q] = expected[q - 1] + h[q] * Hazard.Jumps[q];
        foreach (var i in patients)
            result[i] += (followUp.Endings[i] == Ending.Censored ? h[EndPieces[i]] : 0) - Risk(i) * expected[EndPieces[i]];
    }
}
