using System.Numerics;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// The linear algebra behind <see cref="ActiveSetSolver"/>, for f = b + Σ sⱼ k(zⱼ, ·). The basis is an affinely
/// independent list of points, its members, that are held on the margin, f(z) = y. All other points are nonbasic:
/// their duals stand still, so only their sum and their part of f are kept.
/// </summary>
internal abstract class MarginBasis
{
    /// <summary>The most points that the basis can hold.</summary>
    public abstract int Capacity { get; }

    /// <summary>Σ sⱼ over the nonbasic points.</summary>
    public abstract double NonbasicSum { get; }

    /// <summary>b, as of the last <see cref="UpdateFunction"/>.</summary>
    public abstract double Intercept { get; }

    /// <summary>An empty basis for the same problem, which another thread can use.</summary>
    public abstract MarginBasis CreateEmpty();

    public abstract void CopyFrom(MarginBasis other);

    /// <summary>Sums the nonbasic part afresh, from all duals with zero in place of the members'.</summary>
    public abstract void ResetNonbasic(double[] nonbasicDuals);

    /// <summary>Adds <paramref name="change"/> to a point's dual in the nonbasic part.</summary>
    public abstract void AddNonbasic(int point, double change);

    /// <summary>
    /// Appends a point, unless it is an affine combination of the members. Then it returns false, and leaves the
    /// coefficients in <paramref name="combination"/>, which is overwritten either way.
    /// </summary>
    public abstract bool TryAppend(int point, Span<double> combination);

    public abstract void RemoveAt(int position);

    /// <summary>
    /// The members' duals that put them on the margin and make all duals sum to zero, whatever their bounds.
    /// </summary>
    public abstract void SolveDuals(Span<double> duals);

    /// <summary>Makes f the function of the last <see cref="SolveDuals"/>.</summary>
    public abstract void UpdateFunction();

    /// <summary>f for a run of points. Start and length are multiples of <see cref="Vector{T}.Count"/>.</summary>
    public abstract void Evaluate(int start, Span<double> values);

    /// <summary>f at one point.</summary>
    public abstract double Evaluate(int point);
}
