namespace Sojourn.Estimation;

/// <summary>
/// Writes the censoring weight exp(rᵢΛ(t)) as Σₖ cₖ(i)·φₖ(t), so that prefix sums of each φₖ serve all patients.
/// Without relative risks there is one term, exp Λ. With them it is the exponential series, summed until the rest
/// is below rounding: its terms are all positive, so nothing cancels, and the cost stays linear in the patients.
/// </summary>
internal sealed class WeightSeries
{
    private readonly double[] levels, edges, upTo;
    private readonly double[]? risks;
    private readonly int[] patients;
    private readonly double top, largestExponent;
    private double lastTerm = 1;

    public WeightSeries(CumulativeHazard hazard, int[] patients, double[]? risks, int[] endPieces)
    {
        (levels, this.risks, this.patients, top) = (hazard.Levels, risks, patients, hazard.Levels[^1]);
        (edges, OfTime, upTo) = (hazard.Grid.Edges, new double[levels.Length], new double[levels.Length]);
        if (risks is null)
            return;
        OfPatient = new double[risks.Length];
        largestExponent = patients.Max(i => risks[i] * levels[endPieces[i]]);
    }

    /// <summary>The k of the current term.</summary>
    public int Power { get; private set; } = -1;

    /// <summary>φₖ on each piece of the grid.</summary>
    public double[] OfTime { get; }

    /// <summary>cₖ for each patient; null for 1.</summary>
    public double[]? OfPatient { get; }

    /// <summary>∫φₖ from 0 to a time in the given piece.</summary>
    public double Integral(double time, int piece) => upTo[piece] + OfTime[piece] * (time - edges[piece]);

    public bool MoveNext()
    {
        if (!NextTerm())
            return false;
        for (var q = 1; q < upTo.Length; q++)
            upTo[q] = Integral(edges[q], q - 1);
        return true;
    }

    private bool NextTerm()
    {
        Power++;
        if (Power == 0)
        {
            for (var q = 0; q < levels.Length; q++)
                OfTime[q] = risks is null ? Math.Exp(levels[q]) : 1;
            OfPatient?.AsSpan().Fill(1);
            return true;
        }

        lastTerm *= largestExponent / Power;
        if (risks is null || (Power > largestExponent && lastTerm < 1e-18 * Math.Exp(largestExponent)))
            return false;
        for (var q = 0; q < levels.Length; q++)
            OfTime[q] *= levels[q] / top;
        foreach (var i in patients)
            OfPatient![i] *= risks[i] * top / Power;
        return true;
    }
}
