using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// A basis for a Gaussian-kernel f, kept as the Cholesky factor of K + 11′ over its members. Adding 11′ changes
/// nothing while the duals sum to zero, and makes the matrix regular for affinely independent points.
/// </summary>
internal sealed class KernelBasis(HingeProblem problem, KernelRows kernel, Computation computation) : MarginBasis
{
    private const double Dependent = 1e-13;

    private readonly TriangularFactor factor = new(Math.Min(problem.Count, 32));
    private readonly (double Cos, double Sin)[] rotations = new (double, double)[problem.Count];
    private readonly List<(int Point, double[] Row)> members = [];

    // Σ sⱼk(zⱼ, ·) outside the basis; R′⁻¹1; and the members' duals from the last solve.
    private readonly double[] still = new double[problem.Labels.Length],
        reducedOnes = new double[problem.Count],
        solved = new double[problem.Count];
    private double stillSum,
        intercept;

    public override int Capacity => problem.Count;

    public override double StillSum => stillSum;

    public override double Intercept => intercept;

    public override MarginBasis Spare() => new KernelBasis(problem, kernel, computation);

    public override void CopyFrom(MarginBasis other)
    {
        var source = (KernelBasis)other;
        factor.CopyFrom(source.factor);
        members.Clear();
        members.AddRange(source.members);
        source.still.CopyTo(still, 0);
        source.reducedOnes.AsSpan(0, members.Count).CopyTo(reducedOnes);
        (stillSum, intercept) = (source.stillSum, source.intercept);
    }

    public override void Reset(double[] stillDuals)
    {
        kernel.Expand(stillDuals, computation).CopyTo(still, 0);
        stillSum = CompensatedSum.Of(stillDuals);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Shift(int point, double change)
    {
        if (change == 0)
            return;
        ShortVector.AddScaled(still, change, kernel[point]);
        stillSum += change;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool TryAppend(int point, Span<double> combination)
    {
        var size = members.Count;
        for (var k = 0; k < size; k++)
            combination[k] = members[k].Row[point] + 1;
        factor.SolveTransposed(combination);
        var rest = 2 - ShortVector.Dot(combination[..size], combination);
        if (rest <= Dependent)
        {
            factor.Solve(combination);
            return false;
        }

        factor.Append(combination, Math.Sqrt(rest));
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
        {
            var (cos, sin) = rotations[k];
            (reducedOnes[k], reducedOnes[k + 1]) = (
                cos * reducedOnes[k] + sin * reducedOnes[k + 1],
                cos * reducedOnes[k + 1] - sin * reducedOnes[k]
            );
        }
    }

    /// <summary>Solves (K + 11′)s + (b + v)1 = y − still with 1′s = −v, where v is the sum of the other duals.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void SolveDuals(Span<double> duals)
    {
        var size = members.Count;
        var ones = reducedOnes.AsSpan(0, size);
        for (var k = 0; k < size; k++)
            solved[k] = problem.Labels[members[k].Point] - still[members[k].Point];
        factor.SolveTransposed(solved);
        var shifted = (ShortVector.Dot(ones, solved) + stillSum) / ShortVector.Dot(ones, ones);
        ShortVector.AddScaled(solved, -shifted, ones);
        factor.Solve(solved);
        intercept = shifted - stillSum;
        solved.AsSpan(0, size).CopyTo(duals);
    }

    /// <summary>There is nothing to prepare: f is summed from the rows when it is asked for.</summary>
    public override void UpdateFunction() { }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Evaluate(int start, Span<double> values)
    {
        values.Fill(intercept);
        ShortVector.AddScaled(values, 1, still.AsSpan(start, values.Length));
        var rows = CollectionsMarshal.AsSpan(members);
        var k = 0;
        for (; k + 1 < rows.Length; k += 2)
            ShortVector.AddTwoScaled(
                values,
                solved[k],
                rows[k].Row.AsSpan(start),
                solved[k + 1],
                rows[k + 1].Row.AsSpan(start)
            );
        if (k < rows.Length)
            ShortVector.AddScaled(values, solved[k], rows[k].Row.AsSpan(start, values.Length));
    }

    public override double Evaluate(int point)
    {
        var value = intercept + still[point];
        for (var k = 0; k < members.Count; k++)
            value += solved[k] * members[k].Row[point];
        return value;
    }
}
