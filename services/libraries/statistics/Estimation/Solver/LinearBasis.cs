using System.Runtime.CompilerServices;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// A basis for a linear f = b + β′z, written as θ′x with x = (z, κ) and θ = (β, b/κ). The members' x are the columns of
/// X, which is (p + 1) × members and kept as a thin QR factorisation. The margin equations X′θ = y then read
/// Q′θ = R′⁻¹y. That part of θ comes from them and only the rest from the duals, so members are on the margin to
/// rounding however large the duals are. That makes β = 0, with a whole arm on the margin, exact.
/// </summary>
internal sealed class LinearBasis : MarginBasis
{
    /// <summary>A point with less than this share of its length outside the members' span counts as in it.</summary>
    private const double DependenceTolerance = 1e-10;

    /// <summary>Gram–Schmidt is repeated if it leaves less than this share of a point's squared length.</summary>
    private const double ReorthogonaliseBelow = 0.25;

    /// <summary>κ need only be of the right order, so it is taken from this many points.</summary>
    private const int PointsForKappa = 1024;

    private readonly HingeProblem problem;

    /// <summary>p, which is also the position of the intercept's entry in x and θ.</summary>
    private readonly int dimension;

    /// <summary>p + 1, padded to a whole number of the processor's vectors.</summary>
    private readonly int width;

    private readonly double kappa;

    /// <summary>R.</summary>
    private readonly TriangularFactor factor;

    private readonly Rotation[] rotations;

    /// <summary>Q, column after column, with one more column in which a candidate is tried.</summary>
    private readonly double[] orthonormal;

    /// <summary>R′⁻¹y, for the members' labels y.</summary>
    private readonly double[] reducedLabels;

    /// <summary>Rs, for the members' duals s of the last solve.</summary>
    private readonly double[] reducedDuals;

    /// <summary>u = Σ sⱼxⱼ over the nonbasic points.</summary>
    private readonly double[] nonbasic;

    private readonly double[] theta;

    /// <summary>b̂ = b/κ of the last solve.</summary>
    private double scaledIntercept;

    public LinearBasis(HingeProblem problem)
        : this(problem, TypicalLength(problem)) { }

    private LinearBasis(HingeProblem problem, double kappa)
    {
        this.problem = problem;
        this.kappa = kappa;
        dimension = problem.Dimension;
        width = ShortVector.Padded(Capacity);
        factor = new(Capacity);
        rotations = new Rotation[Capacity];
        orthonormal = new double[(Capacity + 1) * width];
        reducedLabels = new double[width];
        reducedDuals = new double[width];
        nonbasic = new double[width];
        theta = new double[width];
    }

    public override int Capacity => dimension + 1;

    public override double NonbasicSum => nonbasic[dimension] / kappa;

    public override double Intercept => theta[dimension] * kappa;

    public ReadOnlySpan<double> Slopes => theta.AsSpan(0, dimension);

    public override MarginBasis CreateEmpty() => new LinearBasis(problem, kappa);

    public override void CopyFrom(MarginBasis other)
    {
        var source = (LinearBasis)other;
        factor.CopyFrom(source.factor);
        source.orthonormal.AsSpan(0, factor.Size * width).CopyTo(orthonormal);
        source.reducedLabels.AsSpan().CopyTo(reducedLabels);
        source.nonbasic.AsSpan().CopyTo(nonbasic);
        source.theta.AsSpan().CopyTo(theta);
    }

    public override void ResetNonbasic(double[] nonbasicDuals)
    {
        for (var c = 0; c < dimension; c++)
            nonbasic[c] = CompensatedSum.OfProducts(nonbasicDuals, problem.Columns[c]);
        nonbasic[dimension] = kappa * CompensatedSum.Of(nonbasicDuals);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddNonbasic(int point, double change)
    {
        var columns = problem.Columns;
        for (var c = 0; c < columns.Length; c++)
            nonbasic[c] += change * columns[c][point];
        nonbasic[dimension] += change * kappa;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool TryAppend(int point, Span<double> combination)
    {
        var size = factor.Size;
        var residual = Axis(size);
        var columns = problem.Columns;
        var squaredLength = kappa * kappa;
        for (var c = 0; c < columns.Length; c++)
        {
            var coordinate = columns[c][point];
            residual[c] = coordinate;
            squaredLength += coordinate * coordinate;
        }

        residual[dimension] = kappa;

        // Gram–Schmidt: Q′x is the part of x within the members' span, and x − QQ′x the residual.
        for (var k = 0; k < size; k++)
            combination[k] = ShortVector.Dot(Axis(k), residual);
        if (size < Capacity)
        {
            for (var k = 0; k < size; k++)
                ShortVector.AddScaled(residual, -combination[k], Axis(k));
            var squaredResidual = ShortVector.Dot(residual, residual);
            if (squaredResidual > DependenceTolerance * DependenceTolerance * squaredLength)
            {
                var reorthogonalise = squaredResidual < ReorthogonaliseBelow * squaredLength;
                Append(point, combination, reorthogonalise);
                return true;
            }
        }

        // x = Xc, with c = R⁻¹Q′x.
        factor.Solve(combination);
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void RemoveAt(int position)
    {
        factor.RemoveAt(position, rotations);
        for (var k = position; k < factor.Size; k++)
        {
            var rotation = rotations[k];
            ShortVector.Rotate(Axis(k), Axis(k + 1), rotation.Cos, rotation.Sin);
            rotation.Apply(reducedLabels, k);
        }
    }

    /// <summary>
    /// With e the last unit vector, β = Σ sⱼzⱼ and Σ sⱼ = 0 together read θ − b̂e = u + QRs. Multiplying by Q′ gives
    /// Rs = r − b̂q, where r = R′⁻¹y − Q′u and q = Q′e is the last row of Q. The last row of the first equation is
    /// 0 = e′u + q′Rs, so b̂ = (e′u + q′r) / q′q.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void SolveDuals(Span<double> duals)
    {
        var numerator = nonbasic[dimension];
        var denominator = 0.0;
        for (var k = 0; k < factor.Size; k++)
        {
            var q = orthonormal[k * width + dimension];
            var r = reducedLabels[k] - ShortVector.Dot(Axis(k), nonbasic);
            reducedDuals[k] = r;
            numerator += q * r;
            denominator += q * q;
        }

        scaledIntercept = numerator / denominator;
        for (var k = 0; k < factor.Size; k++)
        {
            var reduced = reducedDuals[k] - scaledIntercept * orthonormal[k * width + dimension];
            reducedDuals[k] = reduced;
            duals[k] = reduced;
        }

        factor.Solve(duals);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void UpdateFunction()
    {
        if (factor.Size == Capacity)
        {
            // With a full basis the margin equations alone give θ = QR′⁻¹y.
            theta.AsSpan().Clear();
            for (var k = 0; k < factor.Size; k++)
                ShortVector.AddScaled(theta, reducedLabels[k], Axis(k));
            return;
        }

        // θ = u + QRs + b̂e.
        nonbasic.AsSpan().CopyTo(theta);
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

        // Taking two columns at a time halves the passes over the values.
        var c = 0;
        for (; c + 1 < columns.Length; c += 2)
        {
            var first = columns[c].AsSpan(start);
            var second = columns[c + 1].AsSpan(start);
            ShortVector.AddTwoScaled(values, theta[c], first, theta[c + 1], second);
        }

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
        var sample = Math.Min(problem.Count, PointsForKappa);
        var sumOfSquares = problem.Columns.Sum(column => ShortVector.Dot(column.AsSpan(0, sample), column));
        var meanSquare = sumOfSquares / Math.Max(1, sample * problem.Dimension);
        var isAllZero = !(meanSquare > 1e-12);
        return isAllZero ? 1 : Math.Sqrt(meanSquare);
    }

    /// <summary>Makes the residual a new column of Q, and the point's coordinates Q′x a new column of R.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Append(int point, Span<double> coordinates, bool reorthogonalise)
    {
        var size = factor.Size;
        var residual = Axis(size);
        if (reorthogonalise)
        {
            for (var k = 0; k < size; k++)
            {
                var correction = ShortVector.Dot(Axis(k), residual);
                ShortVector.AddScaled(residual, -correction, Axis(k));
                coordinates[k] += correction;
            }
        }

        var length = Math.Sqrt(ShortVector.Dot(residual, residual));
        ShortVector.Scale(residual, 1 / length);
        factor.Append(coordinates, length);
        reducedLabels[size] = problem.Labels[point];
        factor.SolveTransposed(reducedLabels, from: size);
    }

    /// <summary>Column k of Q.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Axis(int k) => orthonormal.AsSpan(k * width, width);
}
