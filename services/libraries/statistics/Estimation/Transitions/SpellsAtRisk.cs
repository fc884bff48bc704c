namespace Sojourn.Estimation;

/// <summary>A patient's stay in a state, between two positions on the <see cref="TimeSteps"/>.</summary>
/// <param name="Patient">The patient's position in the sample.</param>
/// <param name="Next">The state that they move to; <see cref="NoTransition"/> if the stay ends otherwise.</param>
/// <param name="LastStep">The step in which the stay ends.</param>
internal record struct SpellAtRisk(int Patient, int Arm, double From, double To, int Next, int LastStep)
{
    public const int NoTransition = -1;
}

/// <summary>Lays out some patients' stays for fitting the hazards of their transitions.</summary>
internal static class SpellsAtRisk
{
    /// <summary>Keeps the hazard finite at an instant at which everyone leaves.</summary>
    private const double LargestChance = 0.999;

    /// <summary>For each state, the stays in it. An absorbing state has none.</summary>
    public static SpellAtRisk[][] ByState(Cohort cohort, int[] patients, TimeSteps steps)
    {
        var byState = cohort.Trial.States.Select(_ => new List<SpellAtRisk>()).ToArray();
        for (var position = 0; position < patients.Length; position++)
            AddSpells(cohort, patients[position], position, steps, byState);

        var spells = Array.ConvertAll(byState, found => found.ToArray());
        foreach (var inState in spells)
            PlaceWithinInstants(inState, steps, cohort.Arms.Count);
        return spells;
    }

    /// <summary>Several changes at one time count as one, into the last of their states.</summary>
    private static void AddSpells(
        Cohort cohort,
        int patient,
        int position,
        TimeSteps steps,
        List<SpellAtRisk>[] byState
    )
    {
        var (starts, times, states) = cohort.FollowUp.Paths;
        var end = starts[patient + 1];
        var arm = cohort.ArmOf[patient];
        var state = states[starts[patient]];
        var from = 0.0;
        for (var entry = starts[patient] + 1; entry < end && Times.Before(times[entry], cohort.Tau); entry++)
        {
            var leavesAtOnce = entry + 1 < end && Times.Same(times[entry + 1], times[entry]);
            if (leavesAtOnce || states[entry] == state)
                continue;

            var to = steps.PositionAfter(times[entry]);
            byState[state].Add(new(position, arm, from, to, states[entry], StepBefore(to)));
            state = states[entry];
            from = to;
        }

        if (cohort.Trial.States[state].Absorbing)
            return;

        var last = steps.PositionAfter(cohort.FollowUp.Ends[patient]);
        if (last > from)
            byState[state].Add(new(position, arm, from, last, SpellAtRisk.NoTransition, StepBefore(last)));
    }

    private static int StepBefore(double position) => (int)Math.Ceiling(position) - 1;

    /// <summary>
    /// If the share p of those at risk leave at an instant, its hazard is λ = −log(1 − p). Events over exposure give
    /// just that if each of them counts as at risk for the share 1/λ − (1 − p)/p of the step.
    /// </summary>
    private static void PlaceWithinInstants(SpellAtRisk[] spells, TimeSteps steps, int arms)
    {
        foreach (var step in Enumerable.Range(0, steps.Count).Where(steps.IsInstant))
        {
            var atRisk = new int[arms];
            var leaving = new int[arms];
            bool Leaves(SpellAtRisk spell) => spell.LastStep == step && spell.Next != SpellAtRisk.NoTransition;

            foreach (var spell in spells)
            {
                atRisk[spell.Arm] += spell.From <= step && spell.LastStep >= step ? 1 : 0;
                leaving[spell.Arm] += Leaves(spell) ? 1 : 0;
            }

            foreach (ref var spell in spells.AsSpan())
            {
                if (!Leaves(spell))
                    continue;

                var chance = Math.Min(LargestChance, (double)leaving[spell.Arm] / atRisk[spell.Arm]);
                spell.To = step - 1 / Math.Log(1 - chance) - (1 - chance) / chance;
            }
        }
    }
}
