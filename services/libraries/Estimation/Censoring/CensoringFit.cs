using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>The estimated hazard of censoring, and the time in each state that every patient stands for under it.</summary>
public sealed class CensoringFit
{
    private readonly Lazy<(RowMatrix Times, RowMatrix? ByLogRisk)> integrals;

    /// <summary>Rebuilds a fit from its stored parts; what is not given is computed.</summary>
    internal CensoringFit(Cohort cohort, CensoringModel model, double[]? coxCoefficients = null, RowMatrix? weightedTimes = null)
    {
        (Cohort, Model) = (cohort, model);
        if (model == CensoringModel.Cox && cohort.CensoredCount > 0)
            Cox = CoxModel.OfCensoring(cohort, coxCoefficients);
        Strata = model == CensoringModel.ByArm
            ? [new(cohort.FollowUp, i => cohort.IsTreated[i], null), new(cohort.FollowUp, i => !cohort.IsTreated[i], null)]
            : [new(cohort.FollowUp, _ => true, Cox?.Risks)];
        integrals = new(Integrate);
        WeightedTimes = weightedTimes ?? integrals.Value.Times;
    }

    /// <summary>The patients.</summary>
    public Cohort Cohort { get; }

    /// <summary>What the hazard depends on.</summary>
    public CensoringModel Model { get; }

    /// <summary>Patients × states: ∫₀^τ 1{X(t) = state}·exp Λ(T̃ ∧ t) dt, over the time that the patient is seen.</summary>
    internal RowMatrix WeightedTimes { get; }

    /// <summary>One stratum, or the treated arm's and then the control arm's.</summary>
    internal CensoringStratum[] Strata { get; }

    internal CoxModel? Cox { get; }

    /// <summary>Estimates the hazard of censoring.</summary>
    /// <exception cref="InputException">The model cannot be fitted to these patients; the message says why.</exception>
    public static CensoringFit Estimate(Cohort cohort, CensoringModel model = CensoringModel.Pooled)
    {
        Require(cohort, model);
        return new(cohort, model);
    }

    /// <summary>A hazard of its own says nothing about an arm beyond that arm's follow-up.</summary>
    internal static void Require(Cohort cohort, CensoringModel model)
    {
        if (model != CensoringModel.ByArm)
            return;
        cohort.RequireFollowUpToTau(arm: true);
        cohort.RequireFollowUpToTau(arm: false);
    }

    /// <summary>Each patient's benefit ξ: their censoring-weighted time in the states, valued by the preference.</summary>
    internal double[] Benefits(Preference preference) => preference.Values.Length == WeightedTimes.Columns
        ? WeightedTimes.Times(preference.Values)
        : throw new InputException($"The weights {preference} are for another trial: this one has {WeightedTimes.Columns} states.");

    internal CensoringStratum StratumOf(int patient) => Strata[Strata.Length == 1 || Cohort.IsTreated[patient] ? 0 : 1];

    /// <summary>Adds the derivative of Σⱼ sharesⱼ·ξⱼ by each patient's case weight that comes through the estimated hazard.</summary>
    internal void AddInfluence(double[] shares, Preference preference, double[] influence)
    {
        foreach (var stratum in Strata)
        {
            var earned = stratum.EarnedFrom(shares, preference.Values);
            if (Cox is not null)
            {
                var byLogRisk = integrals.Value.ByLogRisk!.Times(preference.Values);
                for (var i = 0; i < shares.Length; i++)
                    byLogRisk[i] *= shares[i];
                Cox.AddInfluence(stratum, byLogRisk, earned, influence);
            }

            for (var q = 0; q < earned.Length; q++)
                earned[q] /= stratum.Hazard.AtRisk[q];
            stratum.AddMartingaleIntegrals(earned, influence);
        }
    }

    private (RowMatrix, RowMatrix?) Integrate()
    {
        var times = new RowMatrix(Cohort.Count, Cohort.FollowUp.StateCount);
        var byLogRisk = Cox is null ? null : new RowMatrix(times.Rows, times.Columns);
        foreach (var stratum in Strata)
            stratum.AddWeightedTimes(times, byLogRisk);
        return times.Values.All(double.IsFinite)
            ? (times, byLogRisk)
            : throw new InputException("The censoring weights overflow: some patients are all but certain to be censored. Choose a smaller --tau or a simpler --censoring model.");
    }
}
