using Sojourn.Estimation.Numerics;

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

/// <summary>
/// A Markov model of how patients move among the states, by arm and covariates. It needs no censoring weights, as long
/// as censoring depends only on the arm, those covariates and the current state.
/// </summary>
/// <param name="StartingShares">Arms × states: the share of patients who start in each.</param>
internal sealed record TransitionModel(TimeSteps Steps, TransitionHazard[] Hazards, double[][] StartingShares)
{
    public int StateCount => StartingShares[0].Length;

    public double Tau => Steps.Edges[^1];

    /// <summary>A patient's expected time in each state from 0 to τ, under an arm.</summary>
    public double[] ExpectedTimes(int arm, ReadOnlySpan<double> covariates)
    {
        var toCome = new TimeToCome(this);
        toCome.Solve(arm, covariates);
        return toCome.FromStart.ToArray();
    }
}

/// <summary>f is the gain in a preference's value that a transition model expects, as a share of τ.</summary>
/// <param name="Worth">What time in each state is worth.</param>
internal sealed record TransitionGain(TransitionModel Model, double[] Worth) : DecisionFunction
{
    public override double Evaluate(ReadOnlySpan<double> covariates)
    {
        var toCome = new TimeToCome(Model);
        toCome.Solve(Arms.TreatedIndex, covariates);
        var treated = ShortVector.Dot(Worth, toCome.FromStart);
        toCome.Solve(Arms.ControlIndex, covariates);
        return (treated - ShortVector.Dot(Worth, toCome.FromStart)) / Model.Tau;
    }
}
