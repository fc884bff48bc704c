namespace Sojourn.Ledger;

/// <summary>
/// What a trial's columns hold, over the enrolments and measurements that still count. Baseline and later columns never
/// share a name, so one survey has both.
/// </summary>
public sealed class BaselineSurvey
{
    private readonly Dictionary<string, ColumnSurvey> columns;

    public BaselineSurvey() => columns = [];

    /// <summary>A copy that can change without changing the original.</summary>
    public BaselineSurvey(BaselineSurvey original) => columns = new(original.columns);

    /// <summary>How many texts it keeps, from which its memory can be estimated.</summary>
    public int Size => columns.Values.Sum(column => 1 + column.Levels.Count());

    internal ColumnSurvey this[string column] => columns.GetValueOrDefault(column, ColumnSurvey.Empty);

    /// <summary>Takes a patient's new events into account, and returns those with values that count now.</summary>
    /// <param name="surveyed">The patient's events with values, and their corrections, that it has taken in.</param>
    /// <param name="added">Those that have come since.</param>
    public List<V1.TrialEvent> Update(IReadOnlyList<V1.TrialEvent> surveyed, IReadOnlyList<V1.TrialEvent> added)
    {
        foreach (var fact in StandingWithValues(surveyed))
            Remove(fact);

        var standing = StandingWithValues(surveyed.Concat(added));
        foreach (var fact in standing)
            Add(fact);
        return standing;
    }

    internal void Add(V1.TrialEvent? fact) => Count(fact, change: 1);

    internal void Remove(V1.TrialEvent? fact) => Count(fact, change: -1);

    private static List<V1.TrialEvent> StandingWithValues(IEnumerable<V1.TrialEvent> events)
    {
        var patient = new PatientRecord();
        foreach (var fact in events)
            patient.Add(fact);
        return patient.Standing().FindAll(fact => EventKinds.ValuesOf(fact) is not null);
    }

    private void Count(V1.TrialEvent? fact, int change)
    {
        if (EventKinds.ValuesOf(fact) is not { } values)
            return;
        foreach (var (column, value) in values)
            columns[column] = this[column].With(value, change);
    }
}
