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

        double Mean(int arm, int? without)
        {
            var removed = without is { } patient && Cohort.ArmOf[patient] == arm ? Weight(patient) : 0;
            var weight = weights[arm] - removed;
            return weight > 0 ? (totals[arm] - removed * benefits[without ?? 0]) / weight : 0;
        }

        double[] Gains(int? without)
        {
            double[] means = [.. Cohort.Arms.Indices.Select(arm => Mean(arm, without))];
            var contrasts = Cohort.Arms.Contrasts;
            return Array.ConvertAll(contrasts.Indices, contrast => contrasts.Gain(contrast, means) / Cohort.Tau);
        }

        var leftOut = withLeftOut ? Array.ConvertAll(patients, patient => ArmChoice.ArmFor(Gains(patient))) : null;
        var function = DecisionFunction.From(Gains(without: null).Select(gain => new LinearFunction(gain, [])));
        return new(function, Lambda: 0, Objective: 0, Gap: 0, Tuning: [], leftOut, Folds: patients.Length);
    }

    private double Weight(int patient) => 1 / Cohort.PropensityModel.OfOwnArm(patient);
}
