namespace Sojourn.Estimation;

/// <summary>The hazard of moving from one state to another.</summary>
/// <param name="Baselines">Arms × steps: the hazard over the whole step, for a log risk of 0.</param>
/// <param name="LogRisks">For each arm, a patient's log relative risk.</param>
internal sealed record TransitionHazard(int From, int To, double[][] Baselines, QuadraticFunction[] LogRisks)
{
    public double Risk(int arm, ReadOnlySpan<double> covariates)
    {
        var logRisk = LogRisks[arm].Evaluate(covariates);
        return Math.Exp(Math.Clamp(logRisk, -HazardFit.LargestLogRisk, HazardFit.LargestLogRisk));
    }
}

/// <summary>Where a patient is when a second decision is taken.</summary>
/// <param name="Term">The term that holds the time of the decision.</param>
internal sealed record LateStart(int State, int Term);

/// <summary>
/// A Markov model of how patients move among the states, by arm and covariates. It needs no censoring weights, as long
/// as censoring depends only on the arm, those covariates and the current state.
/// </summary>
/// <param name="StartingShares">Arms × states: the share of patients who start in each.</param>
/// <param name="Start">For the patients of a second decision, where they start instead.</param>
internal sealed record TransitionModel(
    TimeSteps Steps,
    TransitionHazard[] Hazards,
    double[][] StartingShares,
    LateStart? Start = null
)
{
    public int ArmCount => StartingShares.Length;

    public int StateCount => StartingShares[0].Length;

    public double Tau => Steps.Edges[^1];

    /// <summary>Arms × states: a patient's expected time until τ.</summary>
    public RowMatrix ExpectedTimes(ReadOnlySpan<double> covariates) =>
        new ExpectedRemainingTime(this).UnderEachArm(covariates);
}

/// <summary>f is the gain in a preference's value that a transition model expects, as a share of τ.</summary>
/// <param name="Worth">What time in each state is worth.</param>
internal sealed record TransitionGain(TransitionModel Model, double[] Worth, int Contrast = 0) : DecisionFunction
{
    public override double Evaluate(ReadOnlySpan<double> covariates)
    {
        var values = Model.ExpectedTimes(covariates).Times(Worth);
        return new Contrasts(Model.ArmCount).Gain(Contrast, values) / Model.Tau;
    }
}
