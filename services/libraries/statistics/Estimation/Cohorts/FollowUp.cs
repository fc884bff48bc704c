using MathNet.Numerics.Statistics;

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
    /// <param name="members">The patients' positions in the trial.</param>
    public FollowUp(Trial trial, int[] members, double tau)
    {
        Tau = tau;
        StateCount = trial.States.Count;
        Paths = trial.Paths.Select(members, until: tau);
        Endings = Array.ConvertAll(members, member => EndingOf(trial, member, tau));
        Ends = new double[members.Length];
        for (var i = 0; i < members.Length; i++)
            Ends[i] = Endings[i] == Ending.Complete ? tau : trial.LastContacts[members[i]];
        Order = Times.MergeTies(Ends);
        AlignPathsWithEnds();
    }

    /// <summary>
    /// Other ends within the same τ, for estimating a hazard. The paths stay those of <paramref name="whole"/>.
    /// </summary>
    public FollowUp(FollowUp whole, double[] ends, Ending[] endings)
    {
        Tau = whole.Tau;
        StateCount = whole.StateCount;
        Paths = whole.Paths;
        Ends = ends;
        Endings = endings;
        Order = Times.MergeTies(ends);
    }

    public double Tau { get; }

    public int StateCount { get; }

    public int Count => Ends.Length;

    public Paths Paths { get; }

    /// <summary>T̃ = min(absorption, last contact, τ).</summary>
    public double[] Ends { get; }

    public Ending[] Endings { get; }

    /// <summary>The patients in order of T̃.</summary>
    public int[] Order { get; }

    /// <summary>The quantile of the members' follow-up that R's default definition gives.</summary>
    public static double Quantile(Trial trial, int[] members, double probability)
    {
        var lastContacts = Array.ConvertAll(members, member => trial.LastContacts[member]);
        return ArrayStatistics.QuantileCustomInplace(lastContacts, probability, QuantileDefinition.R7);
    }

    /// <summary>Whether any patient spends some time before τ in one of the wanted states.</summary>
    public bool HasTimeIn(Predicate<int> isWanted)
    {
        for (var patient = 0; patient < Count; patient++)
        {
            for (var entry = Paths.Starts[patient]; entry < Paths.Starts[patient + 1]; entry++)
            {
                if (isWanted(Paths.States[entry]) && StayEnd(patient, entry) > Paths.Times[entry])
                    return true;
            }
        }

        return false;
    }

    private static Ending EndingOf(Trial trial, int member, double tau)
    {
        if (!Times.Before(trial.LastContacts[member], tau))
            return Ending.Complete;
        return trial.IsAbsorbed(member) ? Ending.Absorbed : Ending.Censored;
    }

    /// <summary>When the stay that began with an entry ends. A stay in an absorbing state lasts until τ.</summary>
    private double StayEnd(int patient, int entry)
    {
        if (entry + 1 < Paths.Starts[patient + 1])
            return Paths.Times[entry + 1];
        return Endings[patient] == Ending.Absorbed ? Tau : Ends[patient];
    }

    /// <summary>Merging ties may have moved a patient's end a rounding error before their last entries.</summary>
    private void AlignPathsWithEnds()
    {
        for (var patient = 0; patient < Count; patient++)
        {
            var last = Paths.Starts[patient + 1] - 1;
            for (var entry = last; Paths.Times[entry] > Ends[patient]; entry--)
                Paths.Times[entry] = Ends[patient];
            if (Endings[patient] == Ending.Absorbed && Paths.ChangesState(patient))
                Paths.Times[last] = Ends[patient];
        }
    }
}
