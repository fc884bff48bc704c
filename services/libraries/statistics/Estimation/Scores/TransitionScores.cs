using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>
/// Scores whose working models μ and Q both come from a <see cref="TransitionModel"/>. That model is fitted without
/// censoring weights, so the scores are doubly robust: their mean is right if it is, or if the models of censoring and
/// of the arms are. Every state is scored.
/// </summary>
internal sealed class TransitionScores : ScoreModel
{
    private readonly CensoringFit censoring;
    private readonly Cohort cohort;

    // Entries of the paths × edges of the steps. Q is linear in time within a step, so a stay's Σ dM·W·Q is a sum over
    // the edges, of Q there times these.
    private readonly RowMatrix martingales;

    public TransitionScores(CensoringFit censoring)
        : base(censoring.Cohort)
    {
        this.censoring = censoring;
        cohort = censoring.Cohort;
        Steps = TimeSteps.Of(cohort.FollowUp);
        martingales = new(cohort.FollowUp.Paths.States.Length, Steps.Count + 1);

        // At τ no time is left, so the last edge plays no part.
        for (var edge = 0; edge < Steps.Count; edge++)
        {
            var byEntry = censoring.WeightedMartingales(time => ShareOfEdge(edge, time));
            for (var entry = 0; entry < byEntry.Length; entry++)
                martingales[entry][edge] = byEntry[entry];
        }
    }

    public TimeSteps Steps { get; }

    public override ScoreTable NewTable() =>
        new(cohort.Count, cohort.Arms.Count, [.. Enumerable.Range(0, cohort.FollowUp.StateCount)]);

    public override void Score(int[] scored, int[] fittedOn, ScoreTable table)
    {
        var sample = new TransitionSample(cohort, cohort.Adjustment, Steps, fittedOn);
        Score(scored, sample.Fit(caseWeights: Array.ConvertAll(fittedOn, _ => 1.0)), table);
    }

    /// <summary>Fills in the rows of some patients, with a model in the covariates and confounders.</summary>
    /// <param name="means">Gets the same rows of μ alone.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Score(int[] scored, TransitionModel model, ScoreTable table, ScoreTable? means = null)
    {
        var toCome = new ExpectedRemainingTime(model);
        var outcomes = new double[model.StateCount];
        foreach (var patient in scored)
        {
            for (var arm = 0; arm < cohort.Arms.Count; arm++)
            {
                toCome.Solve(arm, cohort.Adjustment[patient]);
                toCome.FromStart.CopyTo(table[patient, arm]);
                if (means is not null)
                    toCome.FromStart.CopyTo(means[patient, arm]);
                if (arm == cohort.ArmOf[patient])
                    FillOutcomes(patient, toCome, outcomes);
            }

            AddResiduals(patient, outcomes, table);
        }
    }

    /// <summary>How much Q at an edge counts towards Q at a time.</summary>
    private double ShareOfEdge(int edge, double time)
    {
        var isNear = time >= Steps.Edges[Math.Max(0, edge - 2)] && time <= Steps.Edges[edge + 1];
        return isNear ? Math.Max(0, 1 - Math.Abs(Steps.PositionAfter(time) - edge)) : 0;
    }

    /// <summary>O, for each state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FillOutcomes(int patient, ExpectedRemainingTime toCome, Span<double> outcomes)
    {
        var (starts, _, states) = cohort.FollowUp.Paths;
        censoring.WeightedTimes[patient].CopyTo(outcomes);
        for (var entry = starts[patient]; entry < starts[patient + 1]; entry++)
        {
            var byEdge = martingales[entry];
            for (var edge = 0; edge < byEdge.Length; edge++)
            {
                if (byEdge[edge] != 0)
                    ShortVector.AddScaled(outcomes, byEdge[edge], toCome.At(edge, states[entry]));
            }
        }
    }
}
