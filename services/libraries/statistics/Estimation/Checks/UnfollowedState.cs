namespace Sojourn.Estimation;

/// <summary>A state in which an arm's patients are censored with nobody left in it to stand for them.</summary>
/// <param name="UnseenTime">The time until τ that is left to those patients, per patient of the arm.</param>
/// <param name="Reachable">The states that a patient in it might come to, itself among them.</param>
internal sealed record UnfollowedState(int Arm, int State, double UnseenTime, int[] Reachable)
{
    public static IEnumerable<UnfollowedState> Find(CensoringFit byState)
    {
        var cohort = byState.Cohort;
        foreach (var (hazard, arm, state, _) in byState.Hazards.Strata)
        {
            var unseenTime = 0.0;
            foreach (var stay in hazard.Stays.Where(stay => stay.EndsInEvent && hazard.IsExhausted(stay.LastAtRisk)))
            {
                var standsFor =
                    Math.Exp(byState.StayWeights.FinalLogWeights[stay.Patient])
                    / cohort.PropensityModel.InverseWeight(stay.Patient);
                unseenTime += standsFor * (cohort.Tau - stay.To) / cohort.Count;
            }

            if (unseenTime > 0)
                yield return new(arm!.Value, state!.Value, unseenTime, ReachableFrom(cohort, state.Value));
        }
    }

    /// <summary>
    /// By the transitions that anyone was seen to make. Absorbing states, such as death, can be reached from anywhere.
    /// </summary>
    private static int[] ReachableFrom(Cohort cohort, int state)
    {
        var (starts, _, states) = cohort.FollowUp.Paths;
        HashSet<(int From, int To)> seen = [];
        for (var i = 0; i < cohort.Count; i++)
        {
            for (var entry = starts[i] + 1; entry < starts[i + 1]; entry++)
                seen.Add((states[entry - 1], states[entry]));
        }

        List<int> reached =
        [
            state,
            .. Enumerable.Range(0, cohort.FollowUp.StateCount).Where(each => cohort.Trial.States[each].Absorbing),
        ];
        for (var k = 0; k < reached.Count; k++)
            reached.AddRange([.. seen.Where(step => step.From == reached[k]).Select(step => step.To).Except(reached)]);
        return [.. reached];
    }
}
