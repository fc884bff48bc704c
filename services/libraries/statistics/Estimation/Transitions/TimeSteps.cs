namespace Sojourn.Estimation;

/// <summary>
/// Cuts [0, τ] into steps, within each of which the hazards are constant. A time at which many patients change state
/// together, such as a visit, is an instant: a step of its own, of length 0. A place in follow-up is given as a
/// position: the number of whole steps before it, plus the share of the next.
/// </summary>
/// <param name="Edges">Step k runs from edge k to edge k + 1.</param>
internal sealed record TimeSteps(double[] Edges)
{
    /// <summary>Follow-up is cut into this many parts of equal length, and as many with equal events.</summary>
    private const int Parts = 8;

    /// <summary>A time is an instant if it has this share of all transitions, and at least a few.</summary>
    private const double InstantShare = 1.0 / 40;

    private const int FewestAtInstant = 3;

    /// <summary>A cut nearer to another than this share of τ would only add work.</summary>
    private const double ShortestShare = 0.002;

    public int Count => Edges.Length - 1;

    public static TimeSteps Of(FollowUp followUp)
    {
        var times = TransitionTimes(followUp);
        var instants = Instants(times);
        SortedSet<double> cuts = [0, followUp.Tau, .. instants];
        for (var part = 1; part < Parts; part++)
        {
            AddIfApart(cuts, followUp.Tau * part / Parts);
            if (times.Length > 0)
                AddIfApart(cuts, times[(long)part * times.Length / Parts]);
        }

        return new([.. cuts.Concat(instants).Order()]);
    }

    public double Length(int step) => Edges[step + 1] - Edges[step];

    public bool IsInstant(int step) => step < Count && Length(step) == 0;

    /// <summary>The position of a time, after all that happens at it.</summary>
    public double PositionAfter(double time)
    {
        var step = 0;
        while (step < Count && !Times.Before(time, Edges[step + 1]))
            step++;
        if (step == Count || !Times.Before(Edges[step], time))
            return step;
        return step + (time - Edges[step]) / Length(step);
    }

    /// <summary>In ascending order. Several changes of one patient at one time count once.</summary>
    private static double[] TransitionTimes(FollowUp followUp)
    {
        var (starts, times, _) = followUp.Paths;
        List<double> found = [];
        for (var patient = 0; patient < followUp.Count; patient++)
        {
            for (var entry = starts[patient] + 1; entry < starts[patient + 1]; entry++)
            {
                var repeatsTime = entry > starts[patient] + 1 && Times.Same(times[entry], times[entry - 1]);
                if (!repeatsTime && Times.Before(times[entry], followUp.Tau))
                    found.Add(times[entry]);
            }
        }

        found.Sort();
        return [.. found];
    }

    /// <summary>A transition at time 0 has no time at risk before it, so that is always an instant.</summary>
    private static List<double> Instants(double[] times)
    {
        var fewest = Math.Max(FewestAtInstant, InstantShare * times.Length);
        List<double> instants = [];
        var first = 0;
        for (var end = 1; end <= times.Length; end++)
        {
            if (end < times.Length && Times.Same(times[end], times[first]))
                continue;
            if (end - first >= fewest || times[first] == 0)
                instants.Add(times[first]);
            first = end;
        }

        return instants;
    }

    private static void AddIfApart(SortedSet<double> cuts, double time)
    {
        var shortest = ShortestShare * cuts.Max;
        if (cuts.All(cut => Math.Abs(cut - time) > shortest))
            cuts.Add(time);
    }
}
