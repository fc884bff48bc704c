using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// A basis for a Gaussian-kernel f, kept as the Cholesky factorisation R′R = K + 11′, where K is the kernel matrix of
/// the members. Adding 11′ changes nothing while the duals sum to zero, and makes the matrix regular for affinely
/// independent points.
/// </summary>
internal sealed class KernelBasis(HingeProblem problem, KernelRows kernel, Computation computation) : MarginBasis
{
    /// <summary>A point whose squared distance from the members' span is no more than this counts as in it.</summary>
    private const double DependenceTolerance = 1e-13;

    /// <summary>The diagonal of K + 11′, since k(z, z) = 1.</summary>
    private const double Diagonal = 2;

    /// <summary>Few points are usually members, so R starts with room for this many and grows.</summary>
    private const int InitialRoom = 32;

    private readonly TriangularFactor factor = new(Math.Min(problem.Count, InitialRoom));
    private readonly Rotation[] rotations = new Rotation[problem.Count];

    /// <summary>Each member, with its kernel values at all points.</summary>
    private readonly List<(int Point, double[] Row)> members = [];

    /// <summary>Σ sⱼ k(zⱼ, ·) over the nonbasic points j, at every point.</summary>
    private readonly double[] nonbasic = new double[problem.PaddedCount];

    /// <summary>R′⁻¹1.</summary>
    private readonly double[] reducedOnes = new double[problem.Count];

    /// <summary>The members' duals from the last solve.</summary>
    private readonly double[] solved = new double[problem.Count];

    private double nonbasicSum;
    private double intercept;

    public override int Capacity => problem.Count;

    public override double NonbasicSum => nonbasicSum;

    public override double Intercept => intercept;

    public override MarginBasis CreateEmpty() => new KernelBasis(problem, kernel, computation);

    public override void CopyFrom(MarginBasis other)
    {
        var source = (KernelBasis)other;
        factor.CopyFrom(source.factor);
        members.Clear();
        members.AddRange(source.members);
        source.nonbasic.CopyTo(nonbasic, 0);
        source.reducedOnes.AsSpan(0, members.Count).CopyTo(reducedOnes);
        nonbasicSum = source.nonbasicSum;
        intercept = source.intercept;
    }

    public override void ResetNonbasic(double[] nonbasicDuals)
    {
        kernel.Expand(nonbasicDuals, computation).CopyTo(nonbasic, 0);
        nonbasicSum = CompensatedSum.Of(nonbasicDuals);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddNonbasic(int point, double change)
    {
        if (change == 0)
            return;
        ShortVector.AddScaled(nonbasic, change, kernel[point]);
        nonbasicSum += change;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool TryAppend(int point, Span<double> combination)
    {
        // The new column of R is r = R′⁻¹(k + 1), for the point's kernel values k at the members.
        var size = members.Count;
        for (var k = 0; k < size; k++)
            combination[k] = members[k].Row[point] + 1;
        factor.SolveTransposed(combination);
        var squaredResidual = Diagonal - ShortVector.Dot(combination[..size], combination);
        if (squaredResidual <= DependenceTolerance)
        {
            factor.Solve(combination);
            return false;
        }

        factor.Append(combination, Math.Sqrt(squaredResidual));
        members.Add((point, kernel.Lasting(point)));
        reducedOnes[size] = 1;
        factor.SolveTransposed(reducedOnes, from: size);
        return true;
    }

    public override void RemoveAt(int position)
    {
        factor.RemoveAt(position, rotations);
        members.RemoveAt(position);
        for (var k = position; k < members.Count; k++)
            rotations[k].Apply(reducedOnes, k);
    }

    /// <summary>
    /// With g the nonbasic part of f at the members and v the sum of the nonbasic duals, the members' duals s solve
    /// (K + 11′)s + (b + v)1 = y − g and 1′s = −v. With r = R′⁻¹(y − g) and q = R′⁻¹1, the first is Rs = r − (b + v)q,
    /// and the second then gives b + v = (q′r + v) / q′q.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void SolveDuals(Span<double> duals)
    {
        var size = members.Count;
        var ones = reducedOnes.AsSpan(0, size);
        for (var k = 0; k < size; k++)
            solved[k] = problem.Labels[members[k].Point] - nonbasic[members[k].Point];
        factor.SolveTransposed(solved);
        var interceptPlusSum = (ShortVector.Dot(ones, solved) + nonbasicSum) / ShortVector.Dot(ones, ones);
        ShortVector.AddScaled(solved, -interceptPlusSum, ones);
        factor.Solve(solved);
        intercept = interceptPlusSum - nonbasicSum;
        solved.AsSpan(0, size).CopyTo(duals);
    }

    /// <summary>There is nothing to prepare: f is summed from the rows when it is asked for.</summary>
    public override void UpdateFunction() { }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Evaluate(int start, Span<double> values)
    {
        values.Fill(intercept);
        ShortVector.AddScaled(values, 1, nonbasic.AsSpan(start, values.Length));
        var rows = CollectionsMarshal.AsSpan(members);

        // Taking two rows at a time halves the passes over the values.
        var k = 0;
        for (; k + 1 < rows.Length; k += 2)
        {
            var first = rows[k].Row.AsSpan(start);
            var second = rows[k + 1].Row.AsSpan(start);
            ShortVector.AddTwoScaled(values, solved[k], first, solved[k + 1], second);
        }

        if (k < rows.Length)
            ShortVector.AddScaled(values, solved[k], rows[k].Row.AsSpan(start, values.Length));
    }

    public override double Evaluate(int point)
    {
        var value = intercept + nonbasic[point];
        for (var k = 0; k < members.Count; k++)
            value += solved[k] * members[k].Row[point];
        return value;
    }
}
