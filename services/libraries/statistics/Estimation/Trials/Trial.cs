namespace Sojourn.Estimation;

/// <summary>
/// Patients' histories, valid and in one canonical order: patients by id, baseline columns by name.
/// It holds every arm and every baseline column. Make one with a <see cref="TrialBuilder"/>.
/// </summary>
public sealed class Trial
{
    /// <summary>Takes over the arrays, and refuses histories that cannot be.</summary>
    internal Trial(
        IReadOnlyList<State> states,
        string[] ids,
        Paths paths,
        double[] lastContacts,
        IEnumerable<BaselineColumn> columns,
        Visits? visits = null,
        LaterValues? later = null
    )
    {
        States = [.. states];
        Columns = ByName(columns);
        Ids = ids;
        Paths = paths;
        LastContacts = lastContacts;

        // The same data must have one form, and so one id.
        Visits = visits is { States: [], Times.Times: [] } ? null : visits;
        Later = later is { Columns: [_, ..] } ? later with { Columns = ByName(later.Columns) } : null;

        int[]? order = null;
        void FindOrder() => order = IdOrder.Of(ids);
        SideBySide.Run(() => TrialChecks.Require(this), FindOrder);
        if (order is not null)
            Reorder(order);

        // Equal ids are now neighbours.
        for (var i = 1; i < Ids.Length; i++)
        {
            if (Ids[i] == Ids[i - 1])
                throw new InputException($"Patient {Ids[i]} appears twice.", Ids[i]);
        }
    }

    /// <summary>The states, in the order in which preferences list their weights.</summary>
    public IReadOnlyList<State> States { get; }

    /// <summary>The patients' ids, in ordinal order.</summary>
    public IReadOnlyList<string> PatientIds => Array.AsReadOnly(Ids);

    /// <summary>The names of the baseline columns, in ordinal order.</summary>
    public IReadOnlyList<string> ColumnNames => Array.ConvertAll(Columns, column => column.Name);

    /// <summary>The names of the columns that become known after enrolment, in ordinal order.</summary>
    public IReadOnlyList<string> LaterColumnNames => Later?.ColumnNames ?? [];

    /// <summary>The number of patients.</summary>
    public int Count => Ids.Length;

    /// <summary>The number of patients whom a snapshot left out because their events are inconsistent.</summary>
    internal int LeftOut { get; init; }

    /// <summary>The columns to adjust for by default. Empty unless the arms are known not to be randomised.</summary>
    internal string[] Confounders { get; init; } = [];

    internal string[] Ids { get; private set; }

    internal Paths Paths { get; private set; }

    /// <summary>When each patient was last seen; for an absorbed patient, the time of absorption.</summary>
    internal double[] LastContacts { get; private set; }

    internal BaselineColumn[] Columns { get; private set; }

    /// <summary>Null if the trial keeps no visits.</summary>
    internal Visits? Visits { get; private set; }

    internal bool SeesStatesAtVisits => Visits?.States.Length > 0;

    /// <summary>Null if the trial has no columns that become known after enrolment.</summary>
    internal LaterValues? Later { get; private set; }

    internal string[] StateNames => [.. States.Select(state => state.Name)];

    /// <summary>
    /// Whether one time is before another by more than rounding, which is how all times are compared.
    /// </summary>
    public static bool IsBefore(double time, double other) => Times.Before(time, other);

    internal bool IsAbsorbed(int patient) => States[Paths.LastState(patient)].Absorbing;

    internal bool IsSeenAtVisits(int state) => Visits is not null && Visits.States.Contains(state);

    /// <summary>
    /// The state that a visit showed. An entry into an exact state at that very time, such as a death on the day of a
    /// scan, comes after the visit.
    /// </summary>
    internal int StateSeenAt(int patient, double visitTime)
    {
        bool VisitCanShow(int state) => Visits is { States: [] } ? !States[state].Absorbing : IsSeenAtVisits(state);

        var (starts, times, states) = Paths;
        var seen = states[starts[patient]];
        for (var k = starts[patient] + 1; k < starts[patient + 1] && times[k] <= visitTime; k++)
        {
            if (times[k] < visitTime || VisitCanShow(states[k]))
                seen = states[k];
        }

        return seen;
    }

    /// <summary>The same trial with only some of its patients.</summary>
    internal Trial Keeping(int[] patients) =>
        new(
            States,
            Array.ConvertAll(patients, i => Ids[i]),
            Paths.Select(patients),
            Array.ConvertAll(patients, i => LastContacts[i]),
            Columns.Select(column => column.Select(patients)),
            Visits?.Select(patients),
            Later?.Select(patients)
        );

    internal BaselineColumn Column(string name) => Columns[IndexOfColumn(ColumnNames, name)];

    internal static int IndexOfColumn(IReadOnlyList<string> columns, string name) =>
        Lookup.Require(columns, name, $"The trial has no baseline column '{name}'.");

    private static BaselineColumn[] ByName(IEnumerable<BaselineColumn> columns) =>
        [.. columns.OrderBy(column => column.Name, StringComparer.Ordinal)];

    private void Reorder(int[] order)
    {
        void ReorderIdsAndPaths()
        {
            var ids = Ids;
            Ids = Array.ConvertAll(order, i => ids[i]);
            Paths = Paths.Select(order);
        }

        void ReorderContactsAndColumns()
        {
            var lastContacts = LastContacts;
            LastContacts = Array.ConvertAll(order, i => lastContacts[i]);
            Columns = Array.ConvertAll(Columns, column => column.Select(order));
            Visits = Visits?.Select(order);
            Later = Later?.Select(order);
        }

        SideBySide.Run(ReorderIdsAndPaths, ReorderContactsAndColumns);
    }
}
