using MathNet.Numerics.Statistics;

namespace Sojourn.Estimation;

/// <summary>
/// The short pieces of time within which the panel model's hazards are constant, and the smooth terms of which their
/// logarithms are made: 1, log(t/m), and cos(kπu) for k = 1, 2, … with u = t/(t + m). Here m is the median time at
/// which changes are seen. The first two terms make a Weibull hazard, and the waves bend it where the changes are.
/// </summary>
internal sealed class PanelGrid
{
    public const int Waves = 3;
    public const int TermCount = 2 + Waves;

    /// <summary>Piece k ends at τ(k/32)², so the pieces are shortest at first, when hazards change fastest.</summary>
    private const int PiecesUntilTau = 32;

    /// <summary>After τ each edge is this multiple of the last, so that even a very long gap has few pieces.</summary>
    private const double GrowthAfterTau = 1.1;

    public PanelGrid(Panel panel)
    {
        var tau = panel.Cohort.Tau;
        var latest = panel.Gaps.Max(gaps => gaps is [] ? 0 : gaps[^1].End);
        List<double> edges = [.. Enumerable.Range(0, PiecesUntilTau + 1).Select(k => tau * Square(k))];
        while (edges[^1] < latest)
            edges.Add(edges[^1] * GrowthAfterTau);
        Edges = [.. edges];

        var median = panel.Changes.Select(gap => gap.End).DefaultIfEmpty(tau).Median();
        Terms = new(Count, TermCount);
        for (var piece = 0; piece < Count; piece++)
        {
            var middle = (Edges[piece] + Edges[piece + 1]) / 2;
            var row = Terms[piece];
            row[0] = 1;
            row[1] = Math.Log(middle / median);
            for (var k = 1; k <= Waves; k++)
                row[1 + k] = Math.Cos(k * Math.PI * middle / (middle + median));
        }

        static double Square(int k) => (double)(k * k) / (PiecesUntilTau * PiecesUntilTau);
    }

    /// <summary>Piece k runs from just after Edges[k] to Edges[k + 1].</summary>
    public double[] Edges { get; }

    public int Count => Edges.Length - 1;

    /// <summary>Pieces × terms.</summary>
    public RowMatrix Terms { get; }

    /// <summary>The piece that holds a time. One that passes an edge only by rounding counts as on it.</summary>
    public int PieceOf(double time)
    {
        var found = Array.BinarySearch(Edges, time * (1 - Times.RelativeTolerance));
        var edgeAfter = found >= 0 ? found : ~found;
        return Math.Max(edgeAfter - 1, 0);
    }

    /// <summary>The time that an interval spends in a piece.</summary>
    public double Overlap(int piece, double start, double end) =>
        Math.Max(0, Math.Min(end, Edges[piece + 1]) - Math.Max(start, Edges[piece]));
}
