namespace Sojourn.Estimation;

/// <summary>All patients' state entries, end to end. Patient i's run from Starts[i] up to Starts[i + 1], the first at time 0.</summary>
internal sealed record Paths(int[] Starts, double[] Times, int[] States)
{
    public int Count => Starts.Length - 1;

    public int LastState(int patient) => States[Starts[patient + 1] - 1];

    public bool ChangesState(int patient) => Starts[patient + 1] - Starts[patient] > 1;

    public double LastEntryTime(int patient) => Times[Starts[patient + 1] - 1];

    /// <summary>The chosen patients' paths, in the order given, without entries after <paramref name="until"/>.</summary>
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
            for (int from = Starts[patients[i]], to = starts[i]; to < starts[i + 1]; from++, to++)
                (selected.Times[to], selected.States[to]) = (Math.Min(Times[from], until), States[from]);
        }

        return selected;
    }
}
