namespace Sojourn.Estimation;

/// <summary>A change of state that was drawn, by its position among the panel's transitions.</summary>
internal readonly record struct DrawnChange(double Time, int Transition);

/// <summary>
/// The course of the current patient within a gap, given both its ends: its likelihood and score by the
/// forward–backward recursions, or a path drawn from it. One object serves one gap after another.
/// </summary>
internal sealed class Bridge(PanelHazards hazards)
{
    /// <summary>These place a change to about 10⁻¹² of a piece of time.</summary>
    private const int Bisections = 40;

    private const int NoTransition = -1;

    private readonly Panel panel = hazards.Design.Panel;
    private readonly PanelGrid grid = hazards.Design.Grid;
    private readonly BridgeStep[] stepOfPiece =
    [
        .. Enumerable.Range(0, hazards.Design.Grid.Count).Select(_ => new BridgeStep(hazards.Design.Panel)),
    ];

    // For each state: its probability given the gap's start, over the gap's likelihood (α), and the likelihood of
    // the gap's end given it (β). So α′β = 1 at every moment.
    private readonly double[] alpha = new double[hazards.Design.Panel.StateCount];
    private readonly double[] beta = new double[hazards.Design.Panel.StateCount];

    /// <summary>Adds a gap's observed score to the patient's, and returns its log-likelihood.</summary>
    public double AddObserved(Gap gap)
    {
        if (!panel.MayHideChange(gap))
        {
            var staying = hazards.AddStay(gap.From, gap.Start, gap.End);
            return gap.ShowsChange ? staying + hazards.AddChange(panel.TransitionOf(gap), gap.End) : staying;
        }

        var steps = Backward(gap);
        var likelihood = beta[gap.From];
        Array.Clear(alpha);
        alpha[gap.From] = 1 / likelihood;
        foreach (var step in steps)
            step.Forward(hazards, alpha);

        if (gap.Ending == GapEnd.ExactChange)
        {
            // Each way into the last state counts by the probability that it was the one taken.
            for (var r = 0; r < panel.Transitions.Length; r++)
                hazards.AddResidual(steps[^1].Piece, r, alpha[panel.Transitions[r].From] * EndingRate(gap, r));
        }

        return Math.Log(likelihood);
    }

    /// <summary>
    /// Draws all changes in a gap, the exact one that may end it included. Each wait is found by inverting its
    /// distribution, so that evenly spread uniforms give evenly spread times.
    /// </summary>
    public List<DrawnChange> Draw(Gap gap, Func<double> nextUniform)
    {
        List<DrawnChange> changes = [];
        var state = gap.From;

        // The next change comes when the probability of having stayed falls to this.
        var threshold = nextUniform();
        foreach (var step in Backward(gap))
        {
            var start = Math.Max(gap.Start, grid.Edges[step.Piece]);
            var length = grid.Overlap(step.Piece, gap.Start, gap.End);
            var left = 1.0;
            while (step.Staying(state, left, 0) < threshold)
            {
                var leftAtChange = MomentOfChange(step, state, left, threshold);
                var transition = Choose(step, state, leftAtChange, nextUniform());

                // With nowhere to go, the probability of staying fell short of 1 only because its series is cut off.
                if (transition == NoTransition)
                    break;
                changes.Add(new(Math.Min(start + (1 - leftAtChange) * length, gap.End), transition));
                state = panel.Transitions[transition].To;
                left = leftAtChange;
                threshold = nextUniform();
            }

            threshold /= step.Staying(state, left, 0);
        }

        if (gap.Ending == GapEnd.ExactChange)
            changes.Add(new(gap.End, panel.TransitionOf(gap with { From = state })));
        return changes;
    }

    /// <summary>The share of the step that is left when the probability of staying has fallen to a threshold.</summary>
    private static double MomentOfChange(BridgeStep step, int state, double left, double threshold)
    {
        var earlier = left;
        var later = 0.0;
        for (var k = 0; k < Bisections; k++)
        {
            var middle = (earlier + later) / 2;
            if (step.Staying(state, left, middle) < threshold)
                later = middle;
            else
                earlier = middle;
        }

        return (earlier + later) / 2;
    }

    private int Choose(BridgeStep step, int state, double left, double uniform)
    {
        var remaining = uniform * panel.Exits[state].Sum(r => step.Weight(r, left));
        var chosen = NoTransition;
        foreach (var r in panel.Exits[state].Where(r => step.Weight(r, left) > 0))
        {
            chosen = r;
            remaining -= step.Weight(r, left);
            if (remaining <= 0)
                break;
        }

        return chosen;
    }

    /// <summary>Takes β from the gap's end back to its start, and returns the steps in order of time.</summary>
    private Span<BridgeStep> Backward(Gap gap)
    {
        SetBetaAtEnd(gap);
        var first = grid.PieceOf(gap.Start);
        var last = grid.PieceOf(gap.End);
        for (var piece = last; piece >= first; piece--)
            stepOfPiece[piece].Backward(hazards, piece, grid.Overlap(piece, gap.Start, gap.End), beta);
        return stepOfPiece.AsSpan(first..(last + 1));
    }

    private void SetBetaAtEnd(Gap gap)
    {
        Array.Clear(beta);
        switch (gap.Ending)
        {
            case GapEnd.Visit:
                beta[gap.To] = 1;
                break;
            case GapEnd.ExactChange:
                for (var r = 0; r < panel.Transitions.Length; r++)
                    beta[panel.Transitions[r].From] += EndingRate(gap, r);
                break;
            case GapEnd.LastContact:
                Array.Fill(beta, 1);
                break;
            default:
                throw new ArgumentOutOfRangeException(nameof(gap));
        }
    }

    /// <summary>τq at the gap's end for a transition that could be its exact change, and otherwise zero.</summary>
    private double EndingRate(Gap gap, int transition)
    {
        var (_, to, isHidden) = panel.Transitions[transition];
        return isHidden || to != gap.To ? 0 : hazards.Rate(grid.PieceOf(gap.End), transition) * panel.Cohort.Tau;
    }
}
