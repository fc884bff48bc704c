using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>The cross-fitted scores of every second decision, by which regimes and pairs of rules are valued.</summary>
internal sealed class RegimeScores
{
    /// <summary>
    /// A regime can rest on a few dozen patients. The scores' variance then misses some of the error of the models
    /// behind them, which is about that of this many fitted coefficients. It was found by simulation.
    /// </summary>
    private const double FittedCoefficients = 4;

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

    /// <summary>
    /// Each regime's value from all patients. The variances are raised by the share c/m, where m = (Σψ²)²/Σψ⁴ is the
    /// effective number of patients behind the regime that has fewest. That share vanishes in a large trial.
    /// </summary>
    /// <param name="first">The first decision's cross-fitted scores.</param>
    public ArmValues Values(Preference preference, ArmScores first)
    {
        static double PerEffectivePatient(InfluenceFunction value)
        {
            var squares = Array.ConvertAll(value.Values, influence => influence * influence);
            return squares.Sum() > 0 ? ShortVector.Dot(squares, squares) / Math.Pow(squares.Sum(), 2) : 0;
        }

        var values = Values(preference, first, censoring.Cohort.PatientsIn(arm: null));
        var factor = Math.Sqrt(1 + FittedCoefficients * values.ByArm.Max(PerEffectivePatient));
        foreach (var value in values.ByArm)
            ShortVector.Scale(value.Values, factor);
        return values;
    }
}
