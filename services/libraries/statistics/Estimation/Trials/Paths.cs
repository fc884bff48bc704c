namespace Sojourn.Estimation;

/// <summary>All patients' entries into states, end to end. Each patient's first entry is at time 0.</summary>
/// <param name="Starts">Patient i's entries run from Starts[i] up to, but not including, Starts[i + 1].</param>
/// <param name="Times">The time of each entry.</param>
/// <param name="States">The state that each entry is into.</param>
internal sealed record Paths(int[] Starts, double[] Times, int[] States)
{
    public int Count => Starts.Length - 1;

    public int LastState(int patient) => States[Starts[patient + 1] - 1];

    public bool ChangesState(int patient) => Starts[patient + 1] - Starts[patient] > 1;

    public double LastEntryTime(int patient) => Times[Starts[patient + 1] - 1];

    /// <summary>
    /// The chosen patients' paths, in the order given, without entries after <paramref name="until"/>. One that is
    /// later only by rounding is kept, and moved to that time.
    /// </summary>
    public Paths Select(int[] patients, double until = double.PositiveInfinity)
    {
        var starts = new int[patients.Length + 1];
        for (var i = 0; i < patients.Length; i++)
        {
            var end = Starts[patients[i] + 1];
            while (Times[end - 1] > until && !Estimation.Times.Same(Times[end - 1], until))
                end--;
            starts[i + 1] = starts[i] + end - Starts[patients[i]];
        }

        var selected = new Paths(starts, new double[starts[^1]], new int[starts[^1]]);
        for (var i = 0; i < patients.Length; i++)
        {
            var source = Starts[patients[i]];
            for (var target = starts[i]; target < starts[i + 1]; target++)
            {
                selected.Times[target] = Math.Min(Times[source], until);
                selected.States[target] = States[source];
                source++;
            }
        }

        return selected;
    }
}
