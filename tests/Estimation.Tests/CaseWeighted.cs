using MathNet.Numerics.LinearAlgebra;

namespace Sojourn.Estimation.Tests;

/// <summary>
/// The estimators written straight from their definitions, with a weight for each patient and none of the library's
/// shortcuts. All times must be whole numbers, so that integrals are sums over days.
/// </summary>
internal sealed class CaseWeighted(Cohort cohort, double[] weights)
{
    private readonly FollowUp followUp = cohort.FollowUp;
    private readonly Dictionary<(bool Treated, int Day, DayByDayCensoring?), Vector<double>> occupations = [];

    public static CaseWeighted Plain(Cohort cohort) => new(cohort, [.. Enumerable.Repeat(1.0, cohort.Count)]);

    /// <summary>n times the central difference of an estimate by one patient's weight.</summary>
    public static double Influence(Cohort cohort, int patient, Func<CaseWeighted, double> estimate)
    {
        const double step = 1e-5;
        double At(double weight) =>
            estimate(new(cohort, [.. Enumerable.Range(0, cohort.Count).Select(i => i == patient ? weight : 1)]));
        return cohort.Count * (At(1 + step) - At(1 - step)) / (2 * step);
    }

    /// <summary>A patient's state at the end of a day; before day 0, the state that they start in.</summary>
    public static int StateAt(FollowUp followUp, int patient, int day)
    {
        var (starts, times, states) = followUp.Paths;
        return states[
            day < 0 ? starts[patient] : Array.FindLastIndex(times, starts[patient + 1] - 1, entered => entered <= day)
        ];
    }

    /// <summary>The mean of ξ·1{A = d}/g, with the model of <paramref name="fit"/> refitted.</summary>
    public double Value(CensoringFit fit, Preference preference, Func<int, bool> treats)
    {
        var censoring = new DayByDayCensoring(fit, weights);
        double Benefit(int i) =>
            Enumerable
                .Range(0, (int)cohort.Tau)
                .Where(day => day < followUp.Ends[i] || followUp.Endings[i] == Ending.Absorbed)
                .Sum(day => preference.Weights[StateAt(followUp, i, day)] * censoring.Weight(i, day));
        double ArmTotal(int i) => cohort.PatientsIn(cohort.ArmOf[i]).Sum(j => weights[j]);
        return cohort
            .PatientsIn(arm: null)
            .Where(i => treats(i) == cohort.IsTreated(i))
            .Sum(i => weights[i] * Benefit(i) / ArmTotal(i));
    }

    /// <summary>The Aalen–Johansen probability of a state at the end of a day.</summary>
    /// <param name="censoring">Further weights for the patients at risk, which are not refitted.</param>
    public double Occupation(bool treated, int state, int day, DayByDayCensoring? censoring = null) =>
        Occupations(treated, day, censoring)[state];

    private Vector<double> Occupations(bool treated, int day, DayByDayCensoring? censoring)
    {
        if (occupations.TryGetValue((treated, day, censoring), out var known))
            return known;

        var arm = cohort.PatientsIn(Arms.IndexOf(treated));
        var count = followUp.StateCount;
        if (day < 0)
        {
            return Vector<double>.Build.Dense(count, s =>
                arm.Where(i => StateAt(followUp, i, -1) == s).Sum(i => weights[i]) / arm.Sum(i => weights[i])
            );
        }

        double Weight(int i) => weights[i] * (censoring?.Weight(i, day - 1) ?? 1);
        var transitions = Matrix<double>.Build.Dense(count, count, (from, to) =>
        {
            var atRisk = Array.FindAll(arm, i => followUp.Ends[i] >= day && StateAt(followUp, i, day - 1) == from);
            if (atRisk.Length == 0)
                return from == to ? 1 : 0;
            return atRisk.Where(i => StateAt(followUp, i, day) == to).Sum(Weight) / atRisk.Sum(Weight);
        });
        return occupations[(treated, day, censoring)] = Occupations(treated, day - 1, censoring) * transitions;
    }
}
