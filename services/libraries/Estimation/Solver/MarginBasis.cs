using System.Numerics;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// The geometry behind <see cref="ActiveSetSolver"/>: an affinely independent list of points that are held on the
/// margin, f(z) = y, and the sum Σ sⱼφ(zⱼ) over all other points, whose duals stand still.
/// </summary>
internal abstract class MarginBasis
{
    /// <summary>The most points that the basis can hold.</summary>
    public abstract int Capacity { get; }

    /// <summary>Σ sⱼ over the points outside the basis.</summary>
    public abstract double StillSum { get; }

    /// <summary>b, as of the last <see cref="UpdateFunction"/>.</summary>
    public abstract double Intercept { get; }

    /// <summary>An empty basis for the same problem, which another thread can use.</summary>
    public abstract MarginBasis Spare();

    public abstract void CopyFrom(MarginBasis other);

    /// <summary>Sums afresh over the duals of the points outside the basis; members must have zero in <paramref name="stillDuals"/>.</summary>
    public abstract void Reset(double[] stillDuals);

    /// <summary>Notes that the dual of a point outside the basis changed by <paramref name="change"/>.</summary>
    public abstract void Shift(int point, double change);

    /// <summary>Appends a point, unless it is an affine combination of the members; then gives that combination.</summary>
    public abstract bool TryAppend(int point, Span<double> combination);

    public abstract void RemoveAt(int position);

    /// <summary>The members' duals that put them on the margin and make all duals sum to zero, whatever their bounds.</summary>
    public abstract void SolveDuals(Span<double> duals);

    /// <summary>Makes f the function of the last <see cref="SolveDuals"/>.</summary>
    public abstract void UpdateFunction();

    /// <summary>f for a run of points. Start and length are multiples of <see cref="Vector{T}.Count"/>.</summary>
    public abstract void Evaluate(int start, Span<double> values);

    public abstract double Evaluate(int point);
}
