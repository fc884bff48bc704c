namespace Sojourn.Estimation;

/// <summary>The cross-fitted scores of every second decision, by which policies that choose there are valued.</summary>
internal sealed class SecondStageScores(CensoringFit censoring, Computation computation)
{
    // For each point.
    private readonly ScoreTable[] tables = Array.ConvertAll(censoring.LaterFits, fit =>
        fit.TransitionScores.CrossFit(fit.Cohort.PatientsIn(arm: null), computation)
    );

    /// <summary>How each patient's outcome changes, if all who pass a second decision get a given arm there.</summary>
    /// <param name="secondArm">As in a <see cref="Policy"/>.</param>
    public double[] Changes(Preference preference, Func<int, int, int> secondArm)
    {
        var changes = new double[censoring.Cohort.Count];
        foreach (var (index, point) in censoring.Cohort.Decisions!.Points.Index())
        {
            var later = tables[index].Under(point.PreferenceFor(preference));
            foreach (var (own, patient) in point.Patients.Index())
            {
                var score = later.ByArm[own][secondArm(index, patient)];
                changes[patient] = LaterBenefits.Change(censoring, preference, patient, score);
            }
        }

        return changes;
    }

    /// <summary>For each point, the residuals of those who came to it by a policy's first arm.</summary>
    /// <param name="first">The policy's residuals at the first decision.</param>
    public IEnumerable<ArmResiduals> Residuals(Preference preference, ArmResiduals first, Func<int, int, int> secondArm)
    {
        var cohort = censoring.Cohort;
        double Weight(int patient) =>
            first.Arms[patient] == cohort.ArmOf[patient]
                ? first.Weights[patient]
                    * LaterBenefits.WeightAtDecision(censoring, patient)
                    / cohort.PropensityModel.OfOwnArm(patient)
                : 0;

        return cohort.Decisions!.Points.Select(
            (point, index) =>
                new ArmResiduals(
                    point.Cohort,
                    point.PreferenceFor(preference),
                    Array.ConvertAll(point.Patients, patient => secondArm(index, patient)),
                    Array.ConvertAll(point.Patients, Weight),
                    tables[index].Under(point.PreferenceFor(preference)).Residuals(point.Cohort)
                )
        );
    }
}
