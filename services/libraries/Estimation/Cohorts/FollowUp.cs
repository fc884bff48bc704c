namespace Sojourn.Estimation;

/// <summary>How a patient's observation up to τ ends.</summary>
internal enum Ending : byte
{
    /// <summary>Last seen before τ, and not absorbed.</summary>
    Censored,

    /// <summary>Absorbed before τ.</summary>
    Absorbed,

    /// <summary>Followed until τ.</summary>
    Complete,
}

/// <summary>The cohort's paths up to the horizon τ.</summary>
internal sealed class FollowUp
{
    public FollowUp(Trial trial, int[] members, double tau)
    {
        Tau = tau;
        StateCount = trial.States.Count;
        Paths = trial.Paths.Select(members, until: tau);
        Ends = new double[members.Length];
        Endings = new Ending[members.Length];
        for (var i = 0; i < members.Length; i++)
        {
            var last = trial.LastContacts[members[i]];
            (Ends[i], Endings[i]) = !Times.Before(last, tau)
                ? (tau, Ending.Complete)
                : (last, trial.IsAbsorbed(members[i]) ? Ending.Absorbed : Ending.Censored);
        }

        Order = Times.MergeTies(Ends);

        // Merging may have moved an end a rounding error before the patient's last entries.
        for (var i = 0; i < members.Length; i++)
        {
            for (var k = Paths.Starts[i + 1] - 1; Paths.Times[k] > Ends[i]; k--)
                Paths.Times[k] = Ends[i];
            if (Endings[i] == Ending.Absorbed && Paths.ChangesState(i))
                Paths.Times[Paths.Starts[i + 1] - 1] = Ends[i];
        }
    }

    /// <summary>Other ends within the same τ, for estimating a hazard. The paths stay those of <paramref name="whole"/>.</summary>
    public FollowUp(FollowUp whole, double[] ends, Ending[] endings) =>
        (Tau, StateCount, Paths, Ends, Endings, Order) = (
            whole.Tau,
            whole.StateCount,
            whole.Paths,
            ends,
            endings,
            Times.MergeTies(ends)
        );

    public double Tau { get; }

    public int StateCount { get; }

    public int Count => Ends.Length;

    public Paths Paths { get; }

    /// <summary>T̃ = min(absorption, last contact, τ).</summary>
    public double[] Ends { get; }

    public Ending[] Endings { get; }

    /// <summary>The patients in order of T̃.</summary>
    public int[] Order { get; }

    /// <summary>When a patient's stay that began with the given entry ends. A stay in an absorbing state lasts until τ.</summary>
    public double StayEnd(int patient, int entry) =>
        entry + 1 < Paths.Starts[patient + 1] ? Paths.Times[entry + 1]
        : Endings[patient] == Ending.Absorbed ? Tau
        : Ends[patient];

    public bool HasTimeIn(Predicate<int> isWanted) =>
        Enumerable
            .Range(0, Count)
            .Any(i =>
                Enumerable
                    .Range(Paths.Starts[i], Paths.Starts[i + 1] - Paths.Starts[i])
                    .Any(k => isWanted(Paths.States[k]) && StayEnd(i, k) > Paths.Times[k])
            );

    /// <summary>The quantile of the members' follow-up that R's default definition gives.</summary>
    public static double Quantile(Trial trial, int[] members, double probability) =>
        MathNet.Numerics.Statistics.ArrayStatistics.QuantileCustomInplace(
            Array.ConvertAll(members, i => trial.LastContacts[i]),
            probability,
            MathNet.Numerics.Statistics.QuantileDefinition.R7
        );
}
