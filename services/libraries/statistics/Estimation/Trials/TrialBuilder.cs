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

    // The patient's position among those added, and a time since enrolment.
    private readonly List<(int Patient, double Time)> visits = [];
    private readonly List<(int Patient, double Time, string?[] Values)> laterRecords = [];

    internal int LeftOut { get; set; }

    /// <summary>
    /// The positions of the states that are seen only at visits. An entry into one has the time of the visit that
    /// showed it, and every visit is added with <see cref="AddVisit"/>.
    /// </summary>
    public IReadOnlyList<int> SeenAtVisits { get; init; } = [];

    /// <summary>The names of the columns that become known after enrolment, such as a second arm.</summary>
    public IReadOnlyList<string> LaterColumns { get; init; } = [];

    /// <inheritdoc cref="Trial.Confounders"/>
    internal string[] Confounders { get; init; } = [];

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
        return new(states, [.. ids], paths, [.. lastContacts], baseline, BuildVisits(), BuildLater())
        {
            LeftOut = LeftOut,
            Confounders = Confounders,
        };
    }

    /// <summary>Adds a visit of the patient who was added last, after their earlier ones.</summary>
    public TrialBuilder AddVisit(double time)
    {
        visits.Add((LastPatient(), time));
        return this;
    }

    /// <summary>Adds what became known about the patient who was added last, after their earlier records.</summary>
    /// <param name="time">The time since enrolment. A second arm has that of the entry into its state.</param>
    /// <param name="known">A value for each of <see cref="LaterColumns"/>, null if there is none.</param>
    public TrialBuilder AddLater(double time, params ReadOnlySpan<string?> known)
    {
        var id = ids[LastPatient()];
        if (known.Length != LaterColumns.Count)
        {
            throw new InputException(
                $"Patient {id} has {known.Length} later values for {LaterColumns.Count} columns.",
                id
            );
        }

        laterRecords.Add((LastPatient(), time, known.ToArray()));
        return this;
    }

    private int LastPatient() =>
        ids.Count > 0 ? ids.Count - 1 : throw new InvalidOperationException("Add a patient first.");

    private Visits? BuildVisits() =>
        SeenAtVisits is [] && visits is [] ? null : new([.. SeenAtVisits.Order()], TimesOf(visits));

    private LaterValues? BuildLater()
    {
        if (LaterColumns is [])
            return null;

        var later = LaterColumns.Select(
            (name, c) => BaselineColumn.Of(name, [.. laterRecords.Select(record => record.Values[c])])
        );
        return new(TimesOf(laterRecords.ConvertAll(record => (record.Patient, record.Time))), [.. later]);
    }

    private PatientTimes TimesOf(List<(int Patient, double Time)> records)
    {
        var firsts = new int[ids.Count + 1];
        foreach (var record in records)
            firsts[record.Patient + 1]++;
        for (var patient = 0; patient < ids.Count; patient++)
            firsts[patient + 1] += firsts[patient];
        return new(firsts, [.. records.Select(record => record.Time + 0.0)]);
    }
}
