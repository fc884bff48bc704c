using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Sojourn.Estimation.Numerics;
using DenseMatrix = MathNet.Numerics.LinearAlgebra.Double.DenseMatrix;
using DenseVector = MathNet.Numerics.LinearAlgebra.Double.DenseVector;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// Finds nearly optimal duals for a large linear problem in a few passes. It rounds off the hinge over a band of width h,
/// minimises by Newton's method and narrows the band. With the slack u = 1 − y·f, the duals are α = cost·W·clamp(u/h, 0, 1).
/// Only the speed of the exact solver that follows depends on how well this goes.
/// </summary>
internal sealed class SmoothedStart
{
    private const int Chunk = 2048,
        SampleFrom = 32_768,
        SampleShare = 16;

    private readonly HingeProblem problem;
    private readonly double cost;
    private readonly Computation computation;
    private readonly int dimension,
        chunks;
    private readonly double[] slack,
        slackChange;
    private double[] theta;
    private double band = 2;

    private SmoothedStart(HingeProblem problem, double cost, Computation computation)
    {
        (this.problem, this.cost, dimension) = (problem, cost, problem.Dimension);
        this.computation = problem.Count >= SampleFrom ? computation.Quiet : computation.Serial;
        chunks = (problem.Labels.Length + Chunk - 1) / Chunk;
        (slack, slackChange, theta) = (
            new double[problem.Labels.Length],
            new double[problem.Labels.Length],
            new double[dimension + 1]
        );
    }

    /// <summary>Duals to start from, and each point's distance from the margin.</summary>
    public static (double[] Duals, double[] Distances) Find(HingeProblem problem, double cost, Computation computation)
    {
        var start = new SmoothedStart(problem, cost, computation);
        start.Narrow(narrowest: 1e-7, fewEnough: 40 + 4 * problem.Dimension + (int)Math.Sqrt(problem.Count) / 2);
        var (duals, distances) = (start.slackChange, start.slack);
        for (var j = 0; j < problem.Count; j++)
        {
            var share = Math.Clamp(distances[j] / start.band, 0, 1);
            duals[j] = problem.Labels[j] * (cost * problem.Weights[j]) * share;
            distances[j] = Math.Abs(distances[j] - share * start.band);
        }

        return (duals, distances);
    }

    private void Narrow(double narrowest, int fewEnough)
    {
        if (problem.Count >= SampleFrom)
        {
            int[] sample =
            [
                .. Enumerable
                    .Range(0, problem.Count / SampleShare)
                    .Select(k => k * SampleShare + (int)(SeededRandom.Mix(0, (ulong)k) % SampleShare)),
            ];
            var coarse = new SmoothedStart(problem.Select(sample, computation), cost * SampleShare, computation);
            coarse.Narrow(narrowest: 10 / Math.Sqrt(sample.Length), fewEnough);
            (theta, band) = (coarse.theta, coarse.band);
        }

        Project(theta, slackChange);
        for (var j = 0; j < slack.Length; j++)
            slack[j] = 1 + slackChange[j];
        for (var previous = band; ; (previous, band) = (band, band / 8))
        {
            // The first step keeps the last band's points quadratic, which is exact if no point changes sides.
            var (inBand, settled) = Step(previous);
            var isLast = inBand <= fewEnough || band <= narrowest;
            for (
                var steps = 0;
                steps < (isLast ? 12 : 6) && (!settled || (steps == 0 && (isLast || previous > band)));
                steps++
            )
                (inBand, settled) = Step(band);
            if (isLast || inBand <= fewEnough)
                return;
        }
    }

    /// <summary>One Newton step with a line search. Settled means that it moved the slacks little against the band's width.</summary>
    private (int InBand, bool Settled) Step(double quadraticBelow)
    {
        var d = dimension + 1;
        var sums = Sum(d * d + d + 1, (start, length, part) => AddDerivatives(start, length, quadraticBelow, part));
        var gradient = DenseVector.Create(d, c => sums[d * d + c] + (c < dimension ? theta[c] : 0));
        var hessian = DenseMatrix.Create(d, d, (r, c) => sums[Math.Max(r, c) * d + Math.Min(r, c)]
                * (r == c ? 1 + 1e-12 : 1)
            + (
                r != c ? 0
                : r < dimension ? 1
                : 1e-9
            ));
        var direction = hessian.LU().Solve(-gradient).AsArray();
        var inBand = (int)sums[^1];
        if (!direction.All(double.IsFinite))
            return (inBand, true);

        Project(direction, slackChange);
        var length = LineSearch(direction);
        ShortVector.AddScaled(theta, length, direction);
        ForChunks(
            (start, count) =>
                ShortVector.AddScaled(slack.AsSpan(start, count), length, slackChange.AsSpan(start, count))
        );
        var sample = slackChange.AsSpan(0, Math.Min(slack.Length, 256));
        return (inBand, Math.Max(1, length) * Math.Sqrt(ShortVector.Dot(sample, sample) / sample.Length) < 0.2 * band);
    }

    /// <summary>Adds a chunk's part of the Hessian's lower triangle, the gradient, and the number of points in the band.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddDerivatives(int start, int length, double quadraticBelow, double[] part)
    {
        var d = dimension + 1;
        Span<double> duals = stackalloc double[length];
        Span<int> inBand = stackalloc int[length + 1];
        var count = 0;
        for (var k = 0; k < length; k++)
        {
            var (u, weight) = (slack[start + k], problem.Weights[start + k]);
            inBand[count] = start + k;
            count += (u > 0 ? 1 : 0) & (u < quadraticBelow ? 1 : 0) & (weight > 0 ? 1 : 0);
        }

        for (var k = 0; k < length; k += Vector<double>.Count)
        {
            var u = new Vector<double>(slack, start + k);
            var share = Vector.ConditionalSelect(
                Vector.LessThan(u, new(quadraticBelow)),
                Vector.MaxNative(u, default) * (1 / band),
                Vector<double>.One
            );
            (
                share
                * new Vector<double>(problem.Weights, start + k)
                * new Vector<double>(problem.Labels, start + k)
                * -cost
            ).CopyTo(duals[k..]);
        }

        for (var c = 0; c < dimension; c++)
            part[d * d + c] += ShortVector.Dot(duals, problem.Columns[c].AsSpan(start));
        part[d * d + dimension] += TensorPrimitives.Sum(duals);
        part[^1] += count;

        const int batch = 64;
        var scaled = new RowMatrix(d, Math.Min(batch, count));
        for (var first = 0; first < count; first += batch)
        {
            var points = inBand[first..Math.Min(count, first + batch)];
            var roots = scaled[dimension][..points.Length];
            for (var k = 0; k < points.Length; k++)
                roots[k] = Math.Sqrt(cost / band * problem.Weights[points[k]]);
            for (var c = 0; c < dimension; c++)
            {
                var row = scaled[c];
                var column = problem.Columns[c];
                for (var k = 0; k < points.Length; k++)
                    row[k] = roots[k] * column[points[k]];
            }

            for (var r = 0; r < d; r++)
            {
                for (var c = 0; c <= r; c++)
                    part[r * d + c] += ShortVector.Dot(scaled[r][..points.Length], scaled[c]);
            }
        }
    }

    /// <summary>Roughly the root of the directional derivative, which is increasing and piecewise linear.</summary>
    private double LineSearch(double[] direction)
    {
        var (along, squared) = (
            ShortVector.Dot(direction.AsSpan(0, dimension), theta),
            ShortVector.Dot(direction.AsSpan(0, dimension), direction)
        );
        double Slope(double t) =>
            along + t * squared + cost * Sum(1, (start, length, part) => part[0] += LossSlope(start, length, t))[0];

        var initial = Slope(0);
        if (!(initial < 0))
            return 0;
        var (low, lowSlope, high, highSlope, length) = (0.0, initial, double.NaN, 0.0, 1.0);
        for (var tries = 0; tries < 60; tries++)
        {
            var slope = Slope(length);
            if (Math.Abs(slope) <= -0.1 * initial)
                return length;
            (low, lowSlope, high, highSlope) =
                slope < 0 ? (length, slope, high, highSlope) : (low, lowSlope, length, slope);
            length = double.IsNaN(high)
                ? 3 * length
                : low + (high - low) * Math.Clamp(lowSlope / (lowSlope - highSlope), 0.1, 0.7);
        }

        return low;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double LossSlope(int start, int length, double t)
    {
        var sum = Vector<double>.Zero;
        for (var j = start; j < start + length; j += Vector<double>.Count)
        {
            var change = new Vector<double>(slackChange, j);
            var share = (new Vector<double>(slack, j) + change * t) * (1 / band);
            sum +=
                Vector.MinNative(Vector.MaxNative(share, default), Vector<double>.One)
                * change
                * new Vector<double>(problem.Weights, j);
        }

        return Vector.Sum(sum);
    }

    /// <summary>−y·f at every point, for f with the given slopes and then intercept.</summary>
    private void Project(double[] coefficients, double[] result) =>
        ForChunks(
            (start, length) =>
            {
                var values = result.AsSpan(start, length);
                values.Fill(-coefficients[dimension]);
                for (var c = 0; c < dimension; c++)
                    ShortVector.AddScaled(values, -coefficients[c], problem.Columns[c].AsSpan(start, length));
                TensorPrimitives.Multiply(values, problem.Labels.AsSpan(start, length), values);
            }
        );

    private void ForChunks(Action<int, int> work) => Sum(0, (start, length, _) => work(start, length));

    /// <summary>Adds up over all chunks, in groups that do not depend on the number of threads.</summary>
    private double[] Sum(int width, Action<int, int, double[]> add)
    {
        var parts = new double[Math.Clamp(chunks / 8, 1, 16)][];
        computation.For(parts.Length, group =>
        {
            parts[group] = new double[width];
            for (var chunk = group * chunks / parts.Length; chunk < (group + 1) * chunks / parts.Length; chunk++)
                add(chunk * Chunk, Math.Min(Chunk, slack.Length - chunk * Chunk), parts[group]);
        });
        foreach (var part in parts.AsSpan(1))
            ShortVector.AddScaled(parts[0], 1, part);
        return parts[0];
    }
}
