namespace Sojourn.Estimation;

/// <summary>Collects patients, in any order, into a <see cref="Trial"/>.</summary>
/// <param name="states">The states, in the order in which preferences will list their weights.</param>
/// <param name="columns">The names of the baseline columns, the arm among them.</param>
public sealed class TrialBuilder(IReadOnlyList<State> states, IReadOnlyList<string> columns)
{
    private readonly List<string> ids = [];
    private readonly List<int> starts = [0];
    private readonly List<double> entryTimes = [];
    private readonly List<int> entryStates = [];
    private readonly List<double> lastContacts = [];
    private readonly List<string?>[] values = [.. columns.Select(_ => new List<string?>())];

    internal int LeftOut { get; set; }

    /// <summary>Adds a patient.</summary>
    /// <param name="id">The patient's id. It is text: 007 is not 7.</param>
    /// <param name="entries">The starting state at time 0, then every change of state in order.</param>
    /// <param name="lastContact">
    /// When the patient was last seen; for an absorbed patient, the time of absorption.
    /// </param>
    /// <param name="baseline">
    /// A value for each column, null if missing. A column is numeric if all its values are numbers, with a decimal
    /// point.
    /// </param>
    public TrialBuilder Add(
        string id,
        ReadOnlySpan<StateEntry> entries,
        double lastContact,
        ReadOnlySpan<string?> baseline
    )
    {
        if (baseline.Length != values.Length)
        {
            throw new InputException(
                $"Patient {id} has {baseline.Length} baseline values for {values.Length} columns.",
                id
            );
        }

        // Adding zero turns a time of −0 into 0, which the checks would otherwise refuse as negative.
        ids.Add(id);
        foreach (var entry in entries)
        {
            entryTimes.Add(entry.Time + 0.0);
            entryStates.Add(entry.State);
        }

        starts.Add(entryTimes.Count);
        lastContacts.Add(lastContact + 0.0);
        for (var c = 0; c < values.Length; c++)
            values[c].Add(baseline[c]);
        return this;
    }

    /// <summary>Checks the histories and returns the trial.</summary>
    /// <exception cref="InputException">A history cannot be, or an id appears twice.</exception>
    public Trial Build()
    {
        var paths = new Paths([.. starts], [.. entryTimes], [.. entryStates]);
        var baseline = columns.Select((name, c) => BaselineColumn.Of(name, [.. values[c]]));
        return new(states, [.. ids], paths, [.. lastContacts], baseline) { LeftOut = LeftOut };
    }
}
