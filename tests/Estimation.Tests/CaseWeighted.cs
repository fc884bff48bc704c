using MathNet.Numerics.LinearAlgebra;

namespace Sojourn.Estimation.Tests;

/// <summary>The estimators written straight from their definitions, with a weight for each patient and none of the library's shortcuts.</summary>
internal sealed class CaseWeighted(Cohort cohort, double[] weights)
{
    private readonly FollowUp followUp = cohort.FollowUp;
    private readonly int[] everyone = [.. Enumerable.Range(0, cohort.Count)];

    /// <summary>n times the central difference of an estimate by one patient's weight.</summary>
    public static double Influence(Cohort cohort, int patient, Func<CaseWeighted, double> estimate)
    {
        const double step = 1e-5;
        double At(double weight) => estimate(new(cohort, [.. Enumerable.Range(0, cohort.Count).Select(i => i == patient ? weight : 1)]));
        return cohort.Count * (At(1 + step) - At(1 - step)) / (2 * step);
    }

    public double Value(CensoringModel model, Preference preference, bool[] treats)
    {
        var risks = model == CensoringModel.Cox ? CoxRisks() : Array.ConvertAll(everyone, _ => 1.0);
        var treatedShare = everyone.Where(i => cohort.IsTreated[i]).Sum(i => weights[i]) / weights.Sum();
        var total = everyone.Where(i => treats[i] == cohort.IsTreated[i]).Sum(i =>
            weights[i] * Benefit(i, preference, risks, j => model != CensoringModel.ByArm || cohort.IsTreated[j] == cohort.IsTreated[i]) / (cohort.IsTreated[i] ? treatedShare : 1 - treatedShare));
        return total / weights.Sum();
    }

    /// <summary>The Aalen–Johansen probability of a state at a whole-number time.</summary>
    public double Occupation(bool treated, int state, int time)
    {
        int[] arm = [.. everyone.Where(i => cohort.IsTreated[i] == treated)];
        int Before(int i, int t) => t == 0 ? followUp.Paths.States[followUp.Paths.Starts[i]] : StateAt(i, t - 1);
        var p = Vector<double>.Build.Dense(followUp.StateCount, s => arm.Where(i => Before(i, 0) == s).Sum(i => weights[i]) / arm.Sum(i => weights[i]));
        for (var t = 0; t <= time; t++)
        {
            p *= Matrix<double>.Build.Dense(p.Count, p.Count, (from, to) =>
            {
                int[] atRisk = [.. arm.Where(i => followUp.Ends[i] >= t && Before(i, t) == from)];
                return atRisk.Length == 0 ? from == to ? 1 : 0 : atRisk.Where(i => StateAt(i, t) == to).Sum(i => weights[i]) / atRisk.Sum(i => weights[i]);
            });
        }

        return p[state];
    }

    private int StateAt(int i, double time) => followUp.Paths.States[Array.FindLastIndex(followUp.Paths.Times, followUp.Paths.Starts[i + 1] - 1, entered => entered <= time)];

    /// <summary>All times are whole numbers, so the integral is a sum over days.</summary>
    private double Benefit(int i, Preference preference, double[] risks, Func<int, bool> inStratum)
    {
        double hazard = 0, benefit = 0;
        for (var t = 0; t < cohort.Tau && (t < followUp.Ends[i] || followUp.Endings[i] == Ending.Absorbed); t++)
        {
            if (t <= followUp.Ends[i])
            {
                hazard += everyone.Where(j => inStratum(j) && followUp.Ends[j] == t && followUp.Endings[j] == Ending.Censored).Sum(j => weights[j])
                    / everyone.Where(j => inStratum(j) && followUp.Ends[j] >= t).Sum(j => weights[j] * risks[j]);
            }

            benefit += preference.Weights[StateAt(i, t)] * Math.Exp(risks[i] * hazard);
        }

        return benefit;
    }

    private double[] CoxRisks()
    {
        var x = Array.ConvertAll(everyone, i => Vector<double>.Build.Dense([cohort.IsTreated[i] ? 1 : -1, .. cohort.Design[i]]));
        var theta = 0 * x[0];
        for (var step = 0; step < 8; step++)
        {
            var (score, information) = (0 * theta, 0 * theta.OuterProduct(theta));
            foreach (var i in everyone.Where(i => followUp.Endings[i] == Ending.Censored))
            {
                var atRisk = everyone.Where(j => followUp.Ends[j] >= followUp.Ends[i]).Select(j => (X: x[j], Share: weights[j] * Math.Exp(theta * x[j]))).ToArray();
                var total = atRisk.Sum(other => other.Share);
                var mean = atRisk.Aggregate(0 * theta, (sum, other) => sum + other.Share / total * other.X);
                score += weights[i] * (x[i] - mean);
                information = atRisk.Aggregate(information, (sum, other) => sum + weights[i] * other.Share / total * (other.X - mean).OuterProduct(other.X - mean));
            }

            theta += information.Solve(score);
        }

        return Array.ConvertAll(x, row => Math.Exp(theta * row));
    }
}
