namespace Sojourn.Estimation;

/// <summary>
/// What the working model of the benefit still to come needs of one patient's time in one state. With b = 1 − s/τ the
/// share of time left, and R the benefit after a landmark s that the patient passes in this state, these are
/// sums over such landmarks of b², b³, b⁴, bR and b²R; and Σₛ dM(s)·W(s)·b, and the same with b², over times in the state.
/// </summary>
internal record struct Visit(
    int State,
    double B2,
    double B3,
    double B4,
    double BR,
    double B2R,
    double MartingaleB,
    double MartingaleB2
);

/// <summary>Every patient's visits, for one preference. They are worked out once and serve every working model.</summary>
internal sealed class StateVisits
{
    private const int Landmarks = 8;

    private readonly FollowUp followUp;
    private readonly Visit[] visits;
    private readonly int[] starts;

    // For each entry of the paths, the visit that it belongs to; −1 in an absorbing state.
    private readonly int[] visitOf;

    public StateVisits(CensoringFit censoring, Preference preference, double[] benefits)
    {
        followUp = censoring.Cohort.FollowUp;
        var (paths, states) = (followUp.Paths, censoring.Cohort.Trial.States);
        List<Visit> found = [];
        (starts, visitOf) = (new int[followUp.Count + 1], new int[paths.States.Length]);
        var latest = Enumerable.Repeat(-1, states.Count).ToArray();
        for (var i = 0; i < followUp.Count; starts[++i] = found.Count)
        {
            for (var k = paths.Starts[i]; k < paths.Starts[i + 1]; k++)
            {
                var state = paths.States[k];
                if (!states[state].Absorbing && latest[state] < starts[i])
                {
                    latest[state] = found.Count;
                    found.Add(new() { State = state });
                }

                visitOf[k] = latest[state];
            }
        }

        visits = [.. found];
        AddLandmarks(censoring.StayWeights, preference, benefits);
        AddMartingales(censoring.StayWeights);
    }

    public ReadOnlySpan<Visit> this[int patient] => visits.AsSpan(starts[patient]..starts[patient + 1]);

    private void AddLandmarks(StayWeights weights, Preference preference, double[] benefits)
    {
        var (pathStarts, times, states) = followUp.Paths;
        for (var landmark = 0; landmark < Landmarks; landmark++)
        {
            var time = followUp.Tau * landmark / Landmarks;
            var b = 1 - (double)landmark / Landmarks;
            var weightedTimes = weights.WeightedTimesUntil(time);
            var logWeights = weights.LogWeightsAt(time);
            for (var i = 0; i < followUp.Count; i++)
            {
                if (!Times.Before(time, followUp.Ends[i]))
                    continue;
                var earned = 0.0;
                var current = pathStarts[i];
                for (var k = pathStarts[i]; k < pathStarts[i + 1] && !Times.Before(time, times[k]); k++)
                {
                    earned += preference.Values[states[k]] * weightedTimes[k];
                    current = k;
                }

                var toCome = (benefits[i] - earned) * Math.Exp(-logWeights[i]);
                ref var visit = ref visits[visitOf[current]];
                visit.B2 += b * b;
                visit.B3 += b * b * b;
                visit.B4 += b * b * b * b;
                visit.BR += b * toCome;
                visit.B2R += b * b * toCome;
            }
        }
    }

    private void AddMartingales(StayWeights weights)
    {
        var once = weights.WeightedMartingales(time => 1 - time / followUp.Tau);
        var twice = weights.WeightedMartingales(time => Math.Pow(1 - time / followUp.Tau, 2));
        for (var k = 0; k < visitOf.Length; k++)
        {
            if (visitOf[k] < 0)
                continue;
            visits[visitOf[k]].MartingaleB += once[k];
            visits[visitOf[k]].MartingaleB2 += twice[k];
        }
    }
}
