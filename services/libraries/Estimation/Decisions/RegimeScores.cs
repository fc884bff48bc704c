namespace Sojourn.Estimation;

/// <summary>The cross-fitted scores of every second decision, by which regimes and pairs of rules are valued.</summary>
internal sealed class RegimeScores
{
    private readonly CensoringFit censoring;
    private readonly SecondDecisions decisions;

    // For each point.
    private readonly ScoreTable[] tables;

    private RegimeScores(CensoringFit censoring, SecondDecisions decisions, Computation computation)
    {
        this.censoring = censoring;
        this.decisions = decisions;
        tables = Array.ConvertAll(censoring.LaterFits, fit =>
            fit.TransitionScores.CrossFit(fit.Cohort.PatientsIn(arm: null), computation)
        );
    }

    /// <summary>Null if there is no second decision.</summary>
    public static RegimeScores? Of(CensoringFit censoring, Computation computation) =>
        censoring.Cohort.Decisions is { } decisions ? new(censoring, decisions, computation) : null;

    /// <summary>The first decision's scores, if every patient who passes a second one gets a given arm there.</summary>
    /// <param name="secondArm">From the position of a point, and that of a patient in the first cohort.</param>
    public ArmScores Under(Preference preference, ArmScores first, Func<int, int, int> secondArm)
    {
        var changes = new double[censoring.Cohort.Count];
        foreach (var (index, point) in decisions.Points.Index())
        {
            var later = tables[index].Under(point.PreferenceFor(preference));
            foreach (var (own, patient) in point.Patients.Index())
            {
                var score = later.ByArm[own][secondArm(index, patient)];
                changes[patient] = LaterBenefits.Change(censoring, preference, patient, score);
            }
        }

        return first.Changed(censoring.Cohort, changes);
    }

    /// <summary>Each regime's value, from some patients' scores.</summary>
    public ArmValues Values(Preference preference, ArmScores first, int[] scored)
    {
        InfluenceFunction Value(Regime regime)
        {
            // At a point that the regime does not have, all patients are in other first arms, and do not count.
            var scores = Under(preference, first, (point, _) => regime.SecondArms.GetValueOrDefault(point));
            return InfluenceFunction.OfScores(censoring.Cohort, scored, scores, _ => regime.FirstArm);
        }

        return new(Array.ConvertAll(decisions.Regimes, Value));
    }
}
