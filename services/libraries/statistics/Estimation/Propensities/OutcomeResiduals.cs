namespace Sojourn.Estimation;

/// <summary>How much worse each patient fared than their arm, in a way that needs no preference and no model.</summary>
internal static class OutcomeResiduals
{
    /// <summary>
    /// The martingale residuals of being absorbed, and of the first change of state if that is not the same thing. Each
    /// has a value for every patient.
    /// </summary>
    public static IEnumerable<double[]> Of(Cohort cohort)
    {
        var followUp = cohort.FollowUp;
        var paths = followUp.Paths;
        var everyone = cohort.PatientsIn(arm: null);
        var absorption = Array.ConvertAll(everyone, i => (followUp.Ends[i], followUp.Endings[i] == Ending.Absorbed));
        var firstChange = Array.ConvertAll(everyone, i =>
            paths.ChangesState(i) ? (paths.Times[paths.Starts[i] + 1], true) : (followUp.Ends[i], false)
        );

        yield return Martingales(cohort, absorption);
        if (!firstChange.SequenceEqual(absorption))
            yield return Martingales(cohort, firstChange);
    }

    /// <summary>
    /// Whether the patient had the event, less the Nelson–Aalen hazard of their arm up to their time.
    /// </summary>
    private static double[] Martingales(Cohort cohort, (double Time, bool IsEvent)[] outcomes)
    {
        var residuals = new double[cohort.Count];
        foreach (var arm in cohort.Arms.Indices)
        {
            var atRisk = cohort.SizeOf(arm);
            var hazard = 0.0;
            foreach (var tied in cohort.PatientsIn(arm).GroupBy(i => outcomes[i].Time).OrderBy(group => group.Key))
            {
                hazard += (double)tied.Count(i => outcomes[i].IsEvent) / atRisk;
                atRisk -= tied.Count();
                foreach (var patient in tied)
                    residuals[patient] = (outcomes[patient].IsEvent ? 1 : 0) - hazard;
            }
        }

        return residuals;
    }
}
