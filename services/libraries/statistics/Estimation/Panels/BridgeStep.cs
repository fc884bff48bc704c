using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>
/// The part of a gap that lies in one piece of time, where the hazards are constant. Let A be its length times the
/// generator of the hidden transitions, with the exact ones on the diagonal only, since none of them happened. Its
/// transition matrix is found by uniformisation: exp(A) = exp(−Λ) Σₘ Bᵐ/m!, where B = A + ΛI has no negative entry.
/// One object serves one gap after another.
/// </summary>
internal sealed class BridgeStep(Panel panel)
{
    /// <summary>The series ends with the first term whose bound Λᵐ/m! is below this.</summary>
    private const double LastTermBound = 1e-8;

    private readonly int states = panel.StateCount;
    private readonly PanelTransition[] transitions = panel.Transitions;

    // The entries of B: each transition's hazard times the length, and for each state Λ less those out of it.
    private readonly double[] means = new double[panel.Transitions.Length];
    private readonly double[] diagonal = new double[panel.StateCount];

    // Row m is bₘ = exp(−Λ)·Bᵐβ/m!, where β is the likelihood of the gap's end from each state at this step's end.
    private RowMatrix terms = new(0, panel.StateCount);
    private int lastTerm;
    private double damping;

    public int Piece { get; private set; }

    /// <summary>Takes β from the step's end back to its start: β ← exp(A)·β.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward(PanelHazards hazards, int piece, double length, Span<double> beta)
    {
        Prepare(hazards, piece, length);
        ShortVector.Scale(beta, damping);
        beta.CopyTo(terms[0]);
        for (var m = 1; m <= lastTerm; m++)
        {
            var previous = terms[m - 1];
            var term = terms[m];
            for (var h = 0; h < states; h++)
                term[h] = diagonal[h] * previous[h];
            for (var r = 0; r < transitions.Length; r++)
            {
                if (transitions[r].IsHidden)
                    term[transitions[r].From] += means[r] * previous[transitions[r].To];
            }

            var reciprocal = 1.0 / m;
            for (var h = 0; h < states; h++)
            {
                term[h] *= reciprocal;
                beta[h] += term[h];
            }
        }
    }

    /// <summary>
    /// Takes α from the step's start to its end, α ← α·exp(A), and adds the step's score. If α′β = 1, the derivative of
    /// the log-likelihood by Bₕⱼ is Σₘ wₘ[h]·bₘ₋₁[j]/m, where wₘ₋₁ = α + wₘB/m are the stages of Horner's scheme.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Forward(PanelHazards hazards, Span<double> alpha)
    {
        Span<double> stage = stackalloc double[states];
        Span<double> scaled = stackalloc double[states];
        Span<double> derivatives = stackalloc double[transitions.Length];
        alpha.CopyTo(stage);
        for (var m = lastTerm; m >= 1; m--)
        {
            var reciprocal = 1.0 / m;
            for (var h = 0; h < states; h++)
            {
                scaled[h] = stage[h] * reciprocal;
                stage[h] = alpha[h] + scaled[h] * diagonal[h];
            }

            // Every transition takes from its first state, and a hidden one gives to its second.
            var term = terms[m - 1];
            for (var r = 0; r < transitions.Length; r++)
            {
                var (from, to, isHidden) = transitions[r];
                derivatives[r] -= scaled[from] * term[from];
                if (!isHidden)
                    continue;
                derivatives[r] += scaled[from] * term[to];
                stage[to] += scaled[from] * means[r];
            }
        }

        for (var r = 0; r < transitions.Length; r++)
            hazards.AddResidual(Piece, r, means[r] * derivatives[r]);
        for (var h = 0; h < states; h++)
            alpha[h] = damping * stage[h];
    }

    /// <summary>
    /// Given the gap's end, the probability of staying in a state from one moment of the step until a later one. A
    /// moment is named by the share of the step that is left.
    /// </summary>
    public double Staying(int state, double left, double leftLater) =>
        Math.Exp(diagonal[state] * (left - leftLater)) * Series(state, leftLater) / Series(state, left);

    /// <summary>Given the gap's end, a transition's hazard at a moment, up to a factor that its rivals share.</summary>
    public double Weight(int transition, double left) =>
        transitions[transition].IsHidden ? means[transition] * Series(transitions[transition].To, left) : 0;

    /// <summary>Σₘ bₘxᵐ, which is exp(−Λ(1 − x)) times β at the moment when the share x is left.</summary>
    private double Series(int state, double left)
    {
        var sum = 0.0;
        for (var m = lastTerm; m >= 0; m--)
            sum = sum * left + terms[m][state];
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Prepare(PanelHazards hazards, int piece, double length)
    {
        Piece = piece;
        Array.Clear(diagonal);
        var largest = 0.0;
        for (var r = 0; r < transitions.Length; r++)
        {
            means[r] = hazards.Rate(piece, r) * length;
            diagonal[transitions[r].From] += means[r];
            largest = Math.Max(largest, diagonal[transitions[r].From]);
        }

        for (var h = 0; h < states; h++)
            diagonal[h] = largest - diagonal[h];
        damping = Math.Exp(-largest);

        lastTerm = 1;
        for (var bound = largest; bound >= LastTermBound; bound *= largest / lastTerm)
            lastTerm++;
        if (terms.Rows <= lastTerm)
            terms = new(2 * lastTerm, states);
    }
}
