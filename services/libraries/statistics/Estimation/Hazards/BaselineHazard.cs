namespace Sojourn.Estimation;

/// <summary>
/// The baseline Λ of greatest likelihood, given each patient's relative risk r. Arrays have one entry for each piece
/// of the grid, and piece q begins at cut q.
/// </summary>
internal sealed class BaselineHazard
{
    private readonly double[]? risks;

    /// <param name="risks">Each patient's relative risk; null for 1.</param>
    public BaselineHazard(RiskSets riskSets, double[]? risks)
    {
        RiskSets = riskSets;
        this.risks = risks;
        Jumps = new double[Grid.Pieces];
        Levels = new double[Grid.Pieces];
        Curvatures = new double[Grid.Pieces];

        var survivorRisks = SurvivorRisks();
        List<double> eventRisks = [];
        for (var q = 1; q < Grid.Pieces; q++)
        {
            eventRisks.Clear();
            foreach (var patient in riskSets.EventsAt(q))
                eventRisks.Add(Risk(patient));
            Jumps[q] = riskSets.Ties.Jump(
                System.Runtime.InteropServices.CollectionsMarshal.AsSpan(eventRisks),
                survivorRisks[q]
            );
            Levels[q] = Levels[q - 1] + Jumps[q];
            Curvatures[q] = survivorRisks[q] * Jumps[q];
            foreach (var patient in riskSets.EventsAt(q))
                Curvatures[q] += OfEvent(patient, q).Curvature;
        }
    }

    public RiskSets RiskSets { get; }

    public TimeGrid Grid => RiskSets.Grid;

    public Stay[] Stays => RiskSets.Stays;

    public bool HasRisks => risks is not null;

    /// <summary>dΛ at each cut.</summary>
    public double[] Jumps { get; }

    /// <summary>Λ on each piece.</summary>
    public double[] Levels { get; }

    /// <summary>The negative second derivative of the log-likelihood by log dΛ at each cut.</summary>
    public double[] Curvatures { get; }

    public double Risk(int patient) => risks?[patient] ?? 1;

    /// <summary>
    /// Whether everyone at risk at a cut has the event. Nobody is left whose weight could grow, so the jump is taken
    /// as 0, and the cut says nothing about the relative risks.
    /// </summary>
    public bool IsExhausted(int cut) => Jumps[cut] == 0;

    /// <summary>r·ΔΛ over the cuts that a stay passes, up to and including a given one.</summary>
    public double Exposure(in Stay stay, int untilCut = int.MaxValue)
    {
        var last = Math.Clamp(untilCut, stay.FirstPiece, stay.LastPiece);
        return Risk(stay.Patient) * (Levels[last] - Levels[stay.FirstPiece]);
    }

    public EventTerms OfEvent(int patient, int cut) =>
        IsExhausted(cut) ? default : RiskSets.Ties.OfEvent(Risk(patient) * Jumps[cut]);

    /// <summary>
    /// Adds Σₛ mᵢ(s)·h(s) to each patient's entry, where mᵢ(s) is their score for log dΛ(s): dN − r·dΛ, without ties.
    /// </summary>
    public void AddScoreIntegrals(double[] h, double[] result)
    {
        var expected = new double[h.Length];
        for (var q = 1; q < h.Length; q++)
            expected[q] = expected[q - 1] + h[q] * Jumps[q];
        foreach (ref readonly var stay in Stays.AsSpan())
        {
            result[stay.Patient] -= Risk(stay.Patient) * (expected[stay.LastPiece] - expected[stay.FirstPiece]);
            if (stay.EndsInEvent)
                result[stay.Patient] += OfEvent(stay.Patient, stay.LastAtRisk).Score * h[stay.LastAtRisk];
        }
    }

    /// <summary>
    /// The sum of r over those who pass each cut. It is exactly 0 where nobody does, whatever the rounding.
    /// </summary>
    private double[] SurvivorRisks()
    {
        var sums = new RangeSums(Grid.Pieces);
        var counts = new RangeSums(Grid.Pieces);
        foreach (ref readonly var stay in Stays.AsSpan())
        {
            sums.Add(stay.FirstPiece, stay.LastPiece, Risk(stay.Patient));
            counts.Add(stay.FirstPiece, stay.LastPiece, 1);
        }

        return [.. sums.Totals().Zip(counts.Totals(), (sum, count) => count == 0 ? 0 : sum)];
    }
}
