using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// The passes over all points that <see cref="SmoothedStart"/> needs. The loss is cost·Σ Wⱼ·ℓ(uⱼ), with the slacks
/// u = 1 − y·θ′x, x = (z, 1) and θ = (β, b). ℓ is the hinge, rounded off over a band of width h (Huber's smoothing):
/// zero up to u = 0, u²/(2h) up to u = h, and straight from there. So ℓ′(u) = clamp(u/h, 0, 1).
/// </summary>
internal sealed class SmoothedLoss(HingeProblem problem, double cost, Computation computation)
{
    /// <summary>Points are taken this many at a time, which fit in the cache and on the stack.</summary>
    private const int ChunkLength = 2048;

    // Chunks are summed in groups, one to a task. The groups do not depend on the number of threads.
    private const int FewestChunksPerGroup = 8;
    private const int MostGroups = 16;

    /// <summary>Points in the band are gathered this many at a time, to form the Hessian from dot products.</summary>
    private const int BatchLength = 64;

    /// <summary>The typical change of the slacks is judged from this many points.</summary>
    private const int PointsForTypicalChange = 256;

    private readonly int dimension = problem.Dimension;

    /// <summary>u at every point.</summary>
    private readonly double[] slack = new double[problem.PaddedCount];

    /// <summary>The change of u for a unit step along the direction of the last <see cref="Aim"/>.</summary>
    private readonly double[] slackChange = new double[problem.PaddedCount];

    /// <summary>h.</summary>
    public double Band { get; set; }

    private int Terms => dimension + 1;

    /// <summary>Sets the slacks to those of θ.</summary>
    public void MoveTo(double[] theta)
    {
        // At θ = 0 every slack is 1.
        Aim(theta);
        var slacks = slack;
        var changes = slackChange;
        for (var j = 0; j < slacks.Length; j++)
            slacks[j] = 1 + changes[j];
    }

    /// <summary>Sets the direction d in which θ will move. The slacks change along it by −y·d′x.</summary>
    public void Aim(double[] direction)
    {
        ForChunks(
            (start, length) =>
            {
                var changes = slackChange.AsSpan(start, length);
                changes.Fill(-direction[dimension]);
                for (var c = 0; c < dimension; c++)
                    ShortVector.AddScaled(changes, -direction[c], problem.Columns[c].AsSpan(start, length));
                TensorPrimitives.Multiply(changes, problem.Labels.AsSpan(start, length), changes);
            }
        );
    }

    /// <summary>Moves the slacks by t along the direction.</summary>
    public void Advance(double t)
    {
        ForChunks(
            (start, length) => ShortVector.AddScaled(slack.AsSpan(start, length), t, slackChange.AsSpan(start, length))
        );
    }

    /// <summary>Roughly the root mean square of the slacks' change for a unit step.</summary>
    public double TypicalChange()
    {
        var sample = slackChange.AsSpan(0, Math.Min(slackChange.Length, PointsForTypicalChange));
        return Math.Sqrt(ShortVector.Dot(sample, sample) / sample.Length);
    }

    /// <summary>The loss's derivative along the direction, after a step of t.</summary>
    public double SlopeAt(double t) =>
        cost * SumOverChunks(1, (start, length, sums) => sums[0] += ChunkSlope(start, length, t))[0];

    /// <summary>
    /// The gradient −cost·Σ Wⱼℓ′(uⱼ)·yⱼxⱼ, and the Hessian (cost/h)·Σ Wⱼxⱼxⱼ′ over the points in the band. Slacks up to
    /// <paramref name="quadraticBelow"/> count as in the band, even beyond h.
    /// </summary>
    /// <returns>The Hessian is terms × terms, and only its lower triangle is filled.</returns>
    public (double[] Gradient, RowMatrix Hessian, int InBand) Derivatives(double quadraticBelow)
    {
        // One array holds the three sums: the Hessian row by row, then the gradient, then the count.
        var cells = Terms * Terms;
        var totals = SumOverChunks(cells + Terms + 1, (start, length, sums) =>
        {
            AddGradient(start, length, quadraticBelow, sums.AsSpan(cells, Terms));
            sums[^1] += AddHessian(start, length, quadraticBelow, sums.AsSpan(0, cells));
        });
        return (totals[cells..^1], new RowMatrix(Terms, Terms, totals[..cells]), (int)totals[^1]);
    }

    /// <summary>
    /// The duals sⱼ = yⱼ·cost·Wⱼ·ℓ′(uⱼ), and each slack's distance from the band. They take over this object's arrays,
    /// so it cannot be used afterwards.
    /// </summary>
    public WarmStart IntoWarmStart()
    {
        var duals = slackChange;
        var distances = slack;
        for (var j = 0; j < problem.Count; j++)
        {
            var share = Math.Clamp(slack[j] / Band, 0, 1);
            duals[j] = problem.Labels[j] * (cost * problem.Weights[j]) * share;
            distances[j] = Math.Abs(slack[j] - share * Band);
        }

        return new(duals, distances);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddGradient(int start, int length, double quadraticBelow, Span<double> gradient)
    {
        Span<double> negatedDuals = stackalloc double[length];
        for (var k = 0; k < length; k += Vector<double>.Count)
        {
            var u = new Vector<double>(slack, start + k);
            var isBelow = Vector.LessThan(u, new Vector<double>(quadraticBelow));
            var shareBelow = Vector.MaxNative(u, default) * (1 / Band);
            var share = Vector.ConditionalSelect(isBelow, shareBelow, Vector<double>.One);
            var weights = new Vector<double>(problem.Weights, start + k);
            var labels = new Vector<double>(problem.Labels, start + k);
            (share * weights * labels * -cost).CopyTo(negatedDuals[k..]);
        }

        for (var c = 0; c < dimension; c++)
            gradient[c] += ShortVector.Dot(negatedDuals, problem.Columns[c].AsSpan(start));
        gradient[dimension] += TensorPrimitives.Sum(negatedDuals);
    }

    /// <summary>Adds a chunk's part of the Hessian, and returns how many of its points are in the band.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int AddHessian(int start, int length, double quadraticBelow, Span<double> hessian)
    {
        // Every point is written down, and stays only if the count moves on. A branch would often be mispredicted.
        Span<int> inBand = stackalloc int[length + 1];
        var count = 0;
        for (var k = 0; k < length; k++)
        {
            var u = slack[start + k];
            var weight = problem.Weights[start + k];
            inBand[count] = start + k;
            count += (u > 0 ? 1 : 0) & (u < quadraticBelow ? 1 : 0) & (weight > 0 ? 1 : 0);
        }

        // Terms × batch: each point's x times √(cost·W/h). The batch adds this matrix times its transpose.
        var terms = Terms;
        var scaled = new RowMatrix(terms, Math.Min(BatchLength, count));
        for (var first = 0; first < count; first += BatchLength)
        {
            var points = inBand[first..Math.Min(count, first + BatchLength)];
            var roots = scaled[dimension][..points.Length];
            for (var k = 0; k < points.Length; k++)
                roots[k] = Math.Sqrt(cost / Band * problem.Weights[points[k]]);
            for (var c = 0; c < dimension; c++)
            {
                var row = scaled[c];
                var column = problem.Columns[c];
                for (var k = 0; k < points.Length; k++)
                    row[k] = roots[k] * column[points[k]];
            }

            for (var r = 0; r < terms; r++)
            {
                for (var c = 0; c <= r; c++)
                    hessian[r * terms + c] += ShortVector.Dot(scaled[r][..points.Length], scaled[c]);
            }
        }

        return count;
    }

    /// <summary>Σ Wⱼ·ℓ′(uⱼ + t·Δuⱼ)·Δuⱼ over a chunk.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double ChunkSlope(int start, int length, double t)
    {
        var sum = Vector<double>.Zero;
        for (var j = start; j < start + length; j += Vector<double>.Count)
        {
            var change = new Vector<double>(slackChange, j);
            var inBandWidths = (new Vector<double>(slack, j) + change * t) * (1 / Band);
            var share = Vector.MinNative(Vector.MaxNative(inBandWidths, default), Vector<double>.One);
            sum += share * change * new Vector<double>(problem.Weights, j);
        }

        return Vector.Sum(sum);
    }

    private void ForChunks(Action<int, int> work) => SumOverChunks(0, (start, length, _) => work(start, length));

    /// <summary>Adds up <paramref name="width"/> sums. A chunk is given its start, its length and the sums.</summary>
    private double[] SumOverChunks(int width, Action<int, int, double[]> add)
    {
        var chunks = (slack.Length + ChunkLength - 1) / ChunkLength;
        var groups = Math.Clamp(chunks / FewestChunksPerGroup, 1, MostGroups);
        var parts = new double[groups][];
        computation.For(groups, group =>
        {
            parts[group] = new double[width];
            var firstChunk = group * chunks / groups;
            var endChunk = (group + 1) * chunks / groups;
            for (var chunk = firstChunk; chunk < endChunk; chunk++)
            {
                var start = chunk * ChunkLength;
                add(start, Math.Min(ChunkLength, slack.Length - start), parts[group]);
            }
        });
        foreach (var part in parts.AsSpan(1))
            ShortVector.AddScaled(parts[0], 1, part);
        return parts[0];
    }
}
