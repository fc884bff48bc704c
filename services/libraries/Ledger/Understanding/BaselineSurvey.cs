namespace Sojourn.Ledger;

/// <summary>What a trial's baseline columns hold, over the enrolments that still count.</summary>
public sealed class BaselineSurvey
{
    private readonly Dictionary<string, ColumnSurvey> columns;

    public BaselineSurvey() => columns = [];

    /// <summary>A copy that can change without changing the original.</summary>
    public BaselineSurvey(BaselineSurvey original) => columns = new(original.columns);

    /// <summary>How many texts it keeps, from which its memory can be estimated.</summary>
    public int Size => columns.Values.Sum(column => 1 + column.Levels.Count());

    internal ColumnSurvey this[string column] => columns.GetValueOrDefault(column, ColumnSurvey.Empty);

    /// <summary>Takes a patient's new events into account, and returns the enrolments that count now.</summary>
    /// <param name="surveyed">The patient's enrolments, corrections and retractions that it has taken in.</param>
    /// <param name="added">Those that have come since.</param>
    public List<V1.TrialEvent> Update(IReadOnlyList<V1.TrialEvent> surveyed, IReadOnlyList<V1.TrialEvent> added)
    {
        foreach (var fact in StandingEnrolments(surveyed))
            Remove(fact.Enrolled);

        var standing = StandingEnrolments(surveyed.Concat(added));
        foreach (var fact in standing)
            Add(fact.Enrolled);
        return standing;
    }

    internal void Add(V1.Enrolment? enrolment) => Count(enrolment, change: 1);

    internal void Remove(V1.Enrolment? enrolment) => Count(enrolment, change: -1);

    private static List<V1.TrialEvent> StandingEnrolments(IEnumerable<V1.TrialEvent> events)
    {
        var patient = new PatientRecord();
        foreach (var fact in events)
            patient.Add(fact);
        return patient.Standing().FindAll(fact => fact.Enrolled is not null);
    }

    private void Count(V1.Enrolment? enrolment, int change)
    {
        if (enrolment is null)
            return;
        foreach (var (column, value) in enrolment.Baseline)
            columns[column] = this[column].With(value, change);
    }
}
