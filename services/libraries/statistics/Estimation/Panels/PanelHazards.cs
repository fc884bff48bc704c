using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>
/// The panel model's hazards under given coefficients, for one patient at a time, and the running score of what that
/// patient did. A score is Σ (changes − expected changes)·terms, over the transitions and the pieces of time.
/// </summary>
internal sealed class PanelHazards
{
    /// <summary>A hazard stops at this many expected changes in a piece, which bounds the work in one.</summary>
    private const double MostChangesInPiece = 10;

    private readonly PanelDesign design;
    private readonly PanelGrid grid;
    private readonly RowMatrix coefficients;
    private readonly double[] ceilings;

    // For each arm, pieces × transitions: the hazards of a patient whose covariates are all zero.
    private readonly RowMatrix[] baselines;

    // Of the current patient: the baseline, exp(β′z) for each transition, and the score as transitions × terms.
    private readonly double[] hazardRatios;
    private readonly RowMatrix score;
    private RowMatrix baseline;
    private int patient;

    /// <param name="coefficients">A row for each arm.</param>
    public PanelHazards(PanelDesign design, RowMatrix coefficients)
    {
        this.design = design;
        this.coefficients = coefficients;
        grid = design.Grid;
        ceilings = [.. grid.Edges.Zip(grid.Edges.Skip(1), (start, end) => MostChangesInPiece / (end - start))];
        baselines = [.. design.Cohort.Arms.Indices.Select(BaselineOf)];
        baseline = baselines[0];
        hazardRatios = new double[design.TransitionCount];
        score = new(design.TransitionCount, design.TermCount);
    }

    public PanelDesign Design => design;

    /// <summary>Turns to a patient of the cohort.</summary>
    public void Select(int patient)
    {
        this.patient = patient;
        var arm = design.Cohort.ArmOf[patient];
        baseline = baselines[arm];
        for (var r = 0; r < hazardRatios.Length; r++)
        {
            var slopes = CoefficientsOf(arm, r)[PanelGrid.TermCount..];
            hazardRatios[r] = Math.Exp(ShortVector.Dot(design.Covariates[patient], slopes));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Rate(int piece, int transition) =>
        Math.Min(baseline[piece][transition] * hazardRatios[transition], ceilings[piece]);

    /// <summary>Adds to the score a number of changes, less the number expected.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddResidual(int piece, int transition, double residual)
    {
        // At its ceiling a hazard no longer depends on the coefficients.
        if (Rate(piece, transition) < ceilings[piece])
            ShortVector.AddScaled(score[transition], residual, grid.Terms[piece]);
    }

    /// <summary>Adds a stay in a state to the score, and returns its log-likelihood −∫q.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double AddStay(int state, double start, double end)
    {
        var cumulative = 0.0;
        for (var piece = grid.PieceOf(start); piece < grid.Count && grid.Edges[piece] < end; piece++)
        {
            var length = grid.Overlap(piece, start, end);
            foreach (var r in design.Panel.Exits[state])
            {
                var expected = Rate(piece, r) * length;
                AddResidual(piece, r, -expected);
                cumulative += expected;
            }
        }

        return -cumulative;
    }

    /// <summary>Adds a change to the score, and returns its log-likelihood log(τq), which has no unit.</summary>
    public double AddChange(int transition, double time)
    {
        var piece = grid.PieceOf(time);
        AddResidual(piece, transition, 1);
        return Math.Log(Rate(piece, transition) * design.Cohort.Tau);
    }

    /// <summary>Adds to the score a whole path through a gap.</summary>
    public void AddPath(Gap gap, List<DrawnChange> changes)
    {
        var state = gap.From;
        var since = gap.Start;
        foreach (var (time, transition) in changes)
        {
            AddStay(state, since, time);
            AddChange(transition, time);
            state = design.Panel.Transitions[transition].To;
            since = time;
        }

        AddStay(state, since, gap.End);
    }

    /// <summary>Writes the score of all that was added since the last call, and starts again from zero.</summary>
    public void TakeScore(Span<double> target)
    {
        // Covariates do not change with time, so their score is that of the constant term times their values.
        for (var r = 0; r < score.Rows; r++)
            ShortVector.AddScaled(score[r][PanelGrid.TermCount..], score[r][0], design.Covariates[patient]);
        score.Values.CopyTo(target);
        Array.Clear(score.Values);
    }

    private Span<double> CoefficientsOf(int arm, int transition) =>
        coefficients[arm].Slice(transition * design.TermCount, design.TermCount);

    private RowMatrix BaselineOf(int arm)
    {
        var rates = new RowMatrix(grid.Count, design.TransitionCount);
        for (var piece = 0; piece < rates.Rows; piece++)
        {
            for (var r = 0; r < rates.Columns; r++)
            {
                var logRatio = ShortVector.Dot(grid.Terms[piece], CoefficientsOf(arm, r));
                rates[piece][r] = design.CrudeRates[r] * Math.Exp(logRatio);
            }
        }

        return rates;
    }
}
