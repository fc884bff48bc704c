using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>
/// Unlike the paper's design, and unlike the working models: patients go back and forth between two states, stays are
/// Weibull and shorten with each relapse, a frailty ties them together, treatment helps only above a threshold of Z1,
/// and the outlook is worst at both ends of Z2.
/// </summary>
internal sealed record ReversibleDesign : ExponentialCensoringDesign
{
    private const int Groups = 8;
    private const int PathsPerGroup = 500_000;

    /// <summary>The Weibull shape of the time to the next move. Above 1, the hazard rises during a stay.</summary>
    private const double Shape = 1.5;

    /// <summary>There are only eight groups of patients, so the truth is simulated once for each, to ±0.001.</summary>
    private static readonly Lazy<(double First, double Second)[]> Truth = new(() =>
        [.. Enumerable.Range(0, Groups).Select(group => SimulateMeanTimes((Group)group))]
    );

    /// <summary>All that matters about a patient. A group's number also seeds the simulation of its truth.</summary>
    [Flags]
    private enum Group
    {
        None = 0,
        Treated = 1,
        HelpedByTreatment = 2,
        PoorOutlook = 4,
    }

    public override (double First, double Second) MeanTimes(ReadOnlySpan<double> z, int arm) =>
        Truth.Value[(int)GroupOf(z, arm)];

    protected override void DrawPath(
        ReadOnlySpan<double> z,
        int arm,
        double until,
        SeededRandom random,
        List<StateEntry> entries
    ) => Walk(GroupOf(z, arm), until, random, entries);

    private static Group GroupOf(ReadOnlySpan<double> z, int arm)
    {
        var group = Group.None;
        if (arm > 0)
            group |= Group.Treated;
        if (z[0] > 0.3)
            group |= Group.HelpedByTreatment;
        if (Math.Abs(z[1]) > 0.5)
            group |= Group.PoorOutlook;
        return group;
    }

    private static (double First, double Second) SimulateMeanTimes(Group group)
    {
        var random = new SeededRandom(0, (ulong)group);
        var entries = new List<StateEntry>();
        var timeInState = new double[States.Length];
        for (var path = 0; path < PathsPerGroup; path++)
        {
            entries.Clear();
            entries.Add(new(0, InitialState));
            Walk(group, Duration, random, entries);
            for (var k = 0; k < entries.Count; k++)
            {
                var exit = k + 1 < entries.Count ? entries[k + 1].Time : Duration;
                timeInState[entries[k].State] += exit - entries[k].Time;
            }
        }

        return (timeInState[InitialState] / PathsPerGroup, timeInState[IntermediateState] / PathsPerGroup);
    }

    /// <summary>Adds one patient's responses, relapses and death, as far as they fall before the given time.</summary>
    private static void Walk(Group group, double until, SeededRandom random, List<StateEntry> entries)
    {
        var arm = (group & Group.Treated) != 0 ? 1 : -1;
        var logEffect = (group & Group.HelpedByTreatment) != 0 ? 0.6 : -0.3;
        var effect = Math.Exp(arm * logEffect);
        var meanLogFrailty = (group & Group.PoorOutlook) != 0 ? 0.5 : -0.5;
        var frailty = Math.Exp(0.5 * random.NextNormal() + meanLogFrailty);

        var time = 0.0;
        var isResponding = false;
        var relapses = 0;
        while (true)
        {
            var moveRate = isResponding ? 0.6 * (1 + relapses) * frailty / effect : 1.2 * effect;
            var deathRate = isResponding ? 0.1 * frailty : 0.3 * frailty;
            var timeToMove = Math.Pow(random.NextExponential(1), 1 / Shape) / moveRate;
            var timeToDeath = random.NextExponential(deathRate);
            time += Math.Min(timeToMove, timeToDeath);
            if (time >= until)
                return;
            if (timeToDeath <= timeToMove)
            {
                entries.Add(new(time, AbsorbingState));
                return;
            }

            if (isResponding)
                relapses++;
            isResponding = !isResponding;
            entries.Add(new(time, isResponding ? IntermediateState : InitialState));
        }
    }
}
