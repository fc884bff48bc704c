using System.Runtime.CompilerServices;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// A basis for f = θ′x with x = (z, κ) and θ = (β, b/κ), kept as a thin QR factorisation X = QR of at most p + 1 points.
/// θ comes from the margin equations Q′θ = R′⁻¹y and only the rest from the duals, so points on the margin are there
/// to rounding however large the duals are. That makes β = 0, with a whole arm on the margin, exact.
/// </summary>
internal sealed class LinearBasis : MarginBasis
{
    private const double Dependent = 1e-10;

    private readonly HingeProblem problem;
    private readonly int dimension,
        width;
    private readonly double kappa;
    private readonly TriangularFactor factor;
    private readonly (double Cos, double Sin)[] rotations;

    // Q by columns; R′⁻¹y; u = Σ sⱼxⱼ outside the basis; θ; and R·s of the last solve.
    private readonly double[] orthonormal,
        reducedLabels,
        still,
        theta,
        reducedDuals;
    private double scaledIntercept;

    public LinearBasis(HingeProblem problem)
        : this(problem, TypicalLength(problem)) { }

    private LinearBasis(HingeProblem problem, double kappa)
    {
        (this.problem, this.kappa, dimension) = (problem, kappa, problem.Dimension);
        width = ShortVector.Padded(Capacity);
        factor = new(Capacity);
        rotations = new (double, double)[Capacity];
        orthonormal = new double[(Capacity + 1) * width];
        (reducedLabels, reducedDuals, still, theta) = (
            new double[width],
            new double[width],
            new double[width],
            new double[width]
        );
    }

    public override int Capacity => dimension + 1;

    public override double StillSum => still[dimension] / kappa;

    public override double Intercept => theta[dimension] * kappa;

    public ReadOnlySpan<double> Slopes => theta.AsSpan(0, dimension);

    public override MarginBasis Spare() => new LinearBasis(problem, kappa);

    public override void CopyFrom(MarginBasis other)
    {
        var source = (LinearBasis)other;
        factor.CopyFrom(source.factor);
        source.orthonormal.AsSpan(0, factor.Size * width).CopyTo(orthonormal);
        source.reducedLabels.AsSpan().CopyTo(reducedLabels);
        source.still.AsSpan().CopyTo(still);
        source.theta.AsSpan().CopyTo(theta);
    }

    public override void Reset(double[] stillDuals)
    {
        for (var c = 0; c < dimension; c++)
            still[c] = CompensatedSum.OfProducts(stillDuals, problem.Columns[c]);
        still[dimension] = kappa * CompensatedSum.Of(stillDuals);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Shift(int point, double change)
    {
        var columns = problem.Columns;
        for (var c = 0; c < columns.Length; c++)
            still[c] += change * columns[c][point];
        still[dimension] += change * kappa;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool TryAppend(int point, Span<double> combination)
    {
        var size = factor.Size;
        var residual = Axis(size);
        var columns = problem.Columns;
        var squaredLength = kappa * kappa;
        for (var c = 0; c < columns.Length; c++)
            squaredLength += (residual[c] = columns[c][point]) * residual[c];
        residual[dimension] = kappa;
        for (var k = 0; k < size; k++)
            combination[k] = ShortVector.Dot(Axis(k), residual);
        if (size < Capacity)
        {
            for (var k = 0; k < size; k++)
                ShortVector.AddScaled(residual, -combination[k], Axis(k));
            var squaredRest = ShortVector.Dot(residual, residual);
            if (squaredRest > Dependent * Dependent * squaredLength)
            {
                Append(point, combination, again: squaredRest < 0.25 * squaredLength);
                return true;
            }
        }

        factor.Solve(combination);
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void RemoveAt(int position)
    {
        factor.RemoveAt(position, rotations);
        for (var k = position; k < factor.Size; k++)
        {
            var (cos, sin) = rotations[k];
            ShortVector.Rotate(Axis(k), Axis(k + 1), cos, sin);
            (reducedLabels[k], reducedLabels[k + 1]) = (
                cos * reducedLabels[k] + sin * reducedLabels[k + 1],
                cos * reducedLabels[k + 1] - sin * reducedLabels[k]
            );
        }
    }

    /// <summary>With e the last unit vector and b̂ = b/κ, stationarity is θ − b̂e = u + QRs, and its last row fixes b̂.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void SolveDuals(Span<double> duals)
    {
        double numerator = still[dimension],
            denominator = 0;
        for (var k = 0; k < factor.Size; k++)
        {
            var last = orthonormal[k * width + dimension];
            numerator += last * (reducedDuals[k] = reducedLabels[k] - ShortVector.Dot(Axis(k), still));
            denominator += last * last;
        }

        scaledIntercept = numerator / denominator;
        for (var k = 0; k < factor.Size; k++)
            duals[k] = reducedDuals[k] -= scaledIntercept * orthonormal[k * width + dimension];
        factor.Solve(duals);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void UpdateFunction()
    {
        if (factor.Size == Capacity)
        {
            theta.AsSpan().Clear();
            for (var k = 0; k < factor.Size; k++)
                ShortVector.AddScaled(theta, reducedLabels[k], Axis(k));
            return;
        }

        still.AsSpan().CopyTo(theta);
        for (var k = 0; k < factor.Size; k++)
            ShortVector.AddScaled(theta, reducedDuals[k], Axis(k));
        theta[dimension] += scaledIntercept;

        // Cancellation in u has left errors in θ; this removes those that would take members off the margin.
        for (var k = 0; k < factor.Size; k++)
            ShortVector.AddScaled(theta, reducedLabels[k] - ShortVector.Dot(Axis(k), theta), Axis(k));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Evaluate(int start, Span<double> values)
    {
        var columns = problem.Columns;
        values.Fill(Intercept);
        var c = 0;
        for (; c + 1 < columns.Length; c += 2)
            ShortVector.AddTwoScaled(
                values,
                theta[c],
                columns[c].AsSpan(start),
                theta[c + 1],
                columns[c + 1].AsSpan(start)
            );
        if (c < columns.Length)
            ShortVector.AddScaled(values, theta[c], columns[c].AsSpan(start, values.Length));
    }

    public override double Evaluate(int point)
    {
        var value = Intercept;
        for (var c = 0; c < dimension; c++)
            value += theta[c] * problem.Columns[c][point];
        return value;
    }

    /// <summary>A κ of the points' own size keeps X well conditioned in any units.</summary>
    private static double TypicalLength(HingeProblem problem)
    {
        var sample = Math.Min(problem.Count, 1024);
        var meanSquare =
            problem.Columns.Sum(column => ShortVector.Dot(column.AsSpan(0, sample), column))
            / Math.Max(1, sample * problem.Dimension);
        return meanSquare > 1e-12 ? Math.Sqrt(meanSquare) : 1;
    }

    /// <summary>Makes the residual a new column of Q. Where much of the point has cancelled, it is orthogonalised again.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Append(int point, Span<double> coordinates, bool again)
    {
        var size = factor.Size;
        var residual = Axis(size);
        for (var k = 0; again && k < size; k++)
        {
            var correction = ShortVector.Dot(Axis(k), residual);
            ShortVector.AddScaled(residual, -correction, Axis(k));
            coordinates[k] += correction;
        }

        var length = Math.Sqrt(ShortVector.Dot(residual, residual));
        ShortVector.Scale(residual, 1 / length);
        factor.Append(coordinates, length);
        reducedLabels[size] = problem.Labels[point];
        factor.SolveTransposed(reducedLabels, from: size);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Axis(int k) => orthonormal.AsSpan(k * width, width);
}
