namespace Sojourn.Estimation;

/// <summary>
/// The extremes of the times at which the changes that were seen can have happened. The latest is the trial as it is.
/// Neither has the changes that nobody saw, such as a progression between the last visit and a death.
/// </summary>
internal static class VisitBounds
{
    /// <summary>The trial with every change that a visit showed moved back to the observation before it.</summary>
    public static Trial Earliest(Trial trial)
    {
        var observations = new Observations(trial);
        return RewrittenPaths.Of(trial, patient => EarliestPath(trial.Paths, patient, observations.GapsOf(patient)));
    }

    private static IEnumerable<StateEntry> EarliestPath(Paths paths, int patient, Gap[] gaps)
    {
        var entry = paths.Starts[patient];
        yield return new(0, paths.States[entry++]);
        foreach (var gap in gaps)
        {
            for (; entry < gap.NextEntry; entry++)
                yield return new(gap.Ending == GapEnd.Visit ? gap.Start : gap.End, paths.States[entry]);
        }
    }
}
