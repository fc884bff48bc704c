namespace Sojourn.Estimation;

/// <summary>
/// Writes the weights of a batch of stays as W(t) = Σₖ cₖ(stay)·φₖ(t), so that prefix sums of each φₖ serve them all.
/// Within a stay, W(t) = exp(offset + r·(Λ(t) − origin)), where the origin is the batch's lowest Λ. Without relative
/// risks that is one term. With them it is the exponential series, summed until the rest is below rounding: its terms
/// are all positive, so nothing cancels, and the cost stays linear in the patients.
/// </summary>
internal sealed class WeightSeries
{
    /// <summary>No term of a batch exceeds exp of this, which leaves room to add and multiply them.</summary>
    private const double LargestExponent = 360;

    /// <summary>A term that is this share of the sum is lost in rounding.</summary>
    private const double Negligible = 1e-18;

    private readonly BaselineHazard hazard;
    private readonly double origin;
    private readonly double span;

    // φₖ on each of the batch's pieces, and its integral up to the start of each.
    private readonly double[] shape;
    private readonly double[] integrals;

    private WeightSeries(BaselineHazard hazard, Stay[] stays, int firstPiece, int lastPiece, double[] entryLogWeights)
    {
        this.hazard = hazard;
        Stays = stays;
        FirstPiece = firstPiece;
        LastPiece = lastPiece;
        origin = hazard.Levels[firstPiece];
        span = hazard.Levels[lastPiece] - origin;
        Offsets = Array.ConvertAll(stays, stay => entryLogWeights[stay.Entry] - Exponent(stay, stay.FirstPiece));
        Factors = Array.ConvertAll(Offsets, Math.Exp);
        shape = Array.ConvertAll(hazard.Levels[firstPiece..(lastPiece + 1)], level =>
            hazard.HasRisks ? 1 : Math.Exp(level - origin)
        );
        integrals = new double[shape.Length];
        Integrate();
    }

    public Stay[] Stays { get; }

    /// <summary>The first piece of the grid that any of the stays touches.</summary>
    public int FirstPiece { get; }

    public int LastPiece { get; }

    /// <summary>The k of the current term.</summary>
    public int Power { get; private set; }

    /// <summary>cₖ for each stay.</summary>
    public double[] Factors { get; }

    /// <summary>log c₀ for each stay.</summary>
    public double[] Offsets { get; }

    /// <summary>Every term of every batch in turn. Each is valid until the next is asked for.</summary>
    /// <param name="stays">Some or all of the hazard's stays.</param>
    /// <param name="entryLogWeights">For each entry of the paths, log W when its stay begins.</param>
    public static IEnumerable<WeightSeries> Terms(BaselineHazard hazard, Stay[] stays, double[] entryLogWeights)
    {
        foreach (var series in Batches(hazard, stays, entryLogWeights, isSorted: false))
        {
            var terms = series.CountTerms();
            yield return series;
            while (series.Power + 1 < terms)
            {
                series.Advance();
                yield return series;
            }
        }
    }

    /// <summary>φₖ on a piece.</summary>
    public double Shape(int piece) => shape[piece - FirstPiece];

    /// <summary>∫φₖ from the start of the batch to a time in the given piece.</summary>
    public double Integral(double time, int piece) =>
        integrals[piece - FirstPiece] + Shape(piece) * (time - hazard.Grid.Edges[piece]);

    /// <summary>
    /// Usually all stays are one batch. A patient with a very large risk who leaves early, or one who enters after Λ
    /// has grown very large, has an ordinary weight whose terms would overflow beside the others'. Halving sets them
    /// apart.
    /// </summary>
    private static IEnumerable<WeightSeries> Batches(
        BaselineHazard hazard,
        Stay[] stays,
        double[] entryLogWeights,
        bool isSorted
    )
    {
        var firstPiece = int.MaxValue;
        var lastPiece = 0;
        var largestRisk = 0.0;
        foreach (var stay in stays)
        {
            firstPiece = Math.Min(firstPiece, stay.FirstPiece);
            lastPiece = Math.Max(lastPiece, stay.LastPiece);
            largestRisk = Math.Max(largestRisk, hazard.Risk(stay.Patient));
        }

        if (stays.Length == 0)
            return [];
        if (
            stays.Length == 1
            || largestRisk * (hazard.Levels[lastPiece] - hazard.Levels[firstPiece]) <= LargestExponent
        )
        {
            return [new(hazard, stays, firstPiece, lastPiece, entryLogWeights)];
        }

        var sorted = isSorted ? stays : [.. stays.OrderBy(stay => (stay.FirstPiece, hazard.Risk(stay.Patient)))];
        Stay[][] halves = [sorted[..(sorted.Length / 2)], sorted[(sorted.Length / 2)..]];
        return halves.SelectMany(half => Batches(hazard, half, entryLogWeights, isSorted: true));
    }

    private double Exponent(in Stay stay, int piece) => hazard.Risk(stay.Patient) * (hazard.Levels[piece] - origin);

    private int CountTerms()
    {
        if (!hazard.HasRisks)
            return 1;
        var exponent = Stays.Max(stay => Exponent(stay, stay.LastPiece));
        if (!(exponent <= LargestExponent))
            throw new OverflowException("A censoring weight that should have been refused is too large to compute.");

        // Term k is a share exp(−x)·xᵏ/k! of exp x.
        var terms = 0;
        for (var share = Math.Exp(-exponent); terms <= exponent || share >= Negligible; share *= exponent / terms)
            terms++;
        return terms;
    }

    /// <summary>φₖ = ((Λ − origin)/span)ᵏ and cₖ = c₀·(r·span)ᵏ/k!, so that φₖ stays within 0 to 1.</summary>
    private void Advance()
    {
        Power++;
        for (var q = 0; q < shape.Length; q++)
            shape[q] *= (hazard.Levels[FirstPiece + q] - origin) / span;
        var step = span / Power;
        for (var j = 0; j < Stays.Length; j++)
            Factors[j] *= hazard.Risk(Stays[j].Patient) * step;
        Integrate();
    }

    private void Integrate()
    {
        var edges = hazard.Grid.Edges.AsSpan(FirstPiece);
        for (var q = 1; q < integrals.Length; q++)
            integrals[q] = integrals[q - 1] + shape[q - 1] * (edges[q] - edges[q - 1]);
    }
}
