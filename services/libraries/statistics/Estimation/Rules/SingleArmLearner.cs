namespace Sojourn.Estimation;

/// <summary>
/// Without covariates a rule can only give one arm to everyone. This takes the arm whose patients have the greater mean
/// benefit ξ, each weighted by one over the probability of their arm. f is the difference as a share of τ.
/// </summary>
internal sealed class SingleArmLearner(Cohort cohort, RuleSettings settings, double[] benefits)
    : Learner(cohort, settings)
{
    public override Learned Learn(int[] patients, bool withLeftOut, Computation computation)
    {
        var totals = new double[Cohort.Arms.Count];
        var weights = new double[Cohort.Arms.Count];
        foreach (var patient in patients)
        {
            totals[Cohort.ArmOf[patient]] += Weight(patient) * benefits[patient];
            weights[Cohort.ArmOf[patient]] += Weight(patient);
        }

        double Mean(int arm, IEnumerable<int> without)
        {
            var removed = without.Where(patient => Cohort.ArmOf[patient] == arm).ToArray();
            var weight = weights[arm] - removed.Sum(Weight);
            return weight > 0
                ? (totals[arm] - removed.Sum(patient => Weight(patient) * benefits[patient])) / weight
                : 0;
        }

        double[] Gains(IEnumerable<int> without)
        {
            double[] means = [.. Cohort.Arms.Indices.Select(arm => Mean(arm, without))];
            var contrasts = Cohort.Arms.Contrasts;
            return Array.ConvertAll(contrasts.Indices, contrast => contrasts.Gain(contrast, means) / Cohort.Tau);
        }

        int[] LeftOut()
        {
            var units = patients.GroupBy(Cohort.Grouping.UnitOf);
            var armWithout = units.ToDictionary(unit => unit.Key, unit => ArmChoice.ArmFor(Gains(without: unit)));
            return Array.ConvertAll(patients, patient => armWithout[Cohort.Grouping.UnitOf(patient)]);
        }

        var leftOut = withLeftOut ? LeftOut() : null;
        var function = DecisionFunction.From(Gains(without: []).Select(gain => new LinearFunction(gain, [])));
        return new(function, Lambda: 0, Objective: 0, Gap: 0, Tuning: [], leftOut, Folds: patients.Length);
    }

    private double Weight(int patient) => 1 / Cohort.PropensityModel.InverseWeight(patient);
}
