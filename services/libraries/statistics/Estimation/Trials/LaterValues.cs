namespace Sojourn.Estimation;

/// <summary>
/// What became known about patients after enrolment, such as a second arm or a marker at response. It is kept apart
/// from the baseline columns, so that a rule for the first decision cannot name it.
/// </summary>
/// <param name="Times">When each of a patient's records became known, with no time twice.</param>
/// <param name="Columns">In ordinal order of their names. Each has a value, or none, for every record.</param>
internal sealed record LaterValues(PatientTimes Times, BaselineColumn[] Columns)
{
    public string[] ColumnNames => Array.ConvertAll(Columns, column => column.Name);

    /// <summary>The values that a record has, as text, in the order of the columns.</summary>
    public IEnumerable<(string Column, string Value)> ValuesOf(int record) =>
        Columns.Where(column => !column.IsMissing(record)).Select(column => (column.Name, column.Text(record)!));

    public LaterValues Select(int[] patients)
    {
        int[] records = [.. patients.SelectMany(Times.RecordsOf)];
        return new(Times.Select(patients), Array.ConvertAll(Columns, column => column.Select(records)));
    }
}
