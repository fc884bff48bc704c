namespace Sojourn.TrialFiles;

/// <summary>
/// Finds the row whose value of a column is current when a patient enters a state. Entries are counted in steps along
/// the patient's path, from 0 for the starting state. Each result is a row that has a value, or null.
/// </summary>
internal sealed class DecisionCells(Reading reading, Layout layout, PatientHistories histories)
{
    /// <summary>The row of the value at the entry. It is never a row from after it.</summary>
    public int? Current(int patient, int step, PatientColumn column)
    {
        if (!IsTimed(column))
            return OnlyValue(patient, column);

        var rows = RowsInOrder(patient);
        var place = PlaceOfEntry(patient, step);
        if (layout == Layout.Events)
            return LastWithValue(rows[..(place + 1)], column);

        // The entry's own row is the one that ends then, and the next is the one that starts then.
        return LastWithValue(rows[place..Math.Min(place + 2, rows.Length)], column);
    }

    /// <summary>
    /// The first row with a value during the stay that the entry begins, for an arm that is noted late.
    /// </summary>
    public int? FirstDuringStay(int patient, int step, PatientColumn column)
    {
        if (!IsTimed(column))
            return null;

        var rows = RowsInOrder(patient);
        var end = rows.Length;
        var nextEntry = histories.Paths.Starts[patient] + step + 1;
        if (nextEntry < histories.Paths.Starts[patient + 1])
        {
            // In the events layout the next entry's row belongs to the next state, unless nothing is decided in that.
            var isFinal = histories.States[histories.Paths.States[nextEntry]].Absorbing;
            end = PlaceOfEntry(patient, step + 1) + (layout != Layout.Events || isFinal ? 1 : 0);
        }

        for (var place = PlaceOfEntry(patient, step) + 1; place < end; place++)
        {
            if (HasValue(rows[place], column))
                return rows[place];
        }

        return null;
    }

    public bool HasAnyValue(int patient, PatientColumn column)
    {
        foreach (var row in AllRows(patient, column))
        {
            if (HasValue(row, column))
                return true;
        }

        return false;
    }

    private static bool HasValue(int row, PatientColumn column) =>
        !Table.IsMissing(column.Rows.Table[row, column.Index]);

    private static int? LastWithValue(ReadOnlySpan<int> rows, PatientColumn column)
    {
        for (var place = rows.Length - 1; place >= 0; place--)
        {
            if (HasValue(rows[place], column))
                return rows[place];
        }

        return null;
    }

    private bool IsTimed(PatientColumn column) => column.Rows == reading.Source && layout.HasRowsInTimeOrder();

    private ReadOnlySpan<int> RowsInOrder(int patient) => reading.Histories.RowsInOrder[histories.Positions[patient]];

    private ReadOnlySpan<int> AllRows(int patient, PatientColumn column) =>
        column.Rows[column.Rows.IndexOf(histories.Ids[patient])];

    /// <summary>A period that ends in several events is listed once for each, and its last place is taken.</summary>
    private int PlaceOfEntry(int patient, int step) =>
        RowsInOrder(patient).LastIndexOf(reading.Histories.EntryRow(histories.Positions[patient], step));

    /// <summary>
    /// Where rows have no order in time, those that have a value must agree. If not, that is a fault.
    /// </summary>
    private int? OnlyValue(int patient, PatientColumn column)
    {
        int? found = null;
        foreach (var row in AllRows(patient, column))
        {
            if (!HasValue(row, column))
                continue;

            found ??= row;
            if (column.Rows.Scans.AreSame(column.Index, row, found.Value))
                continue;
            column.Rows.RefuseCell(
                row,
                column.Index,
                "changing value",
                $"but row {column.Rows.Table.RowNumber(found.Value)} has another value, "
                    + "and nothing says which was current at the decision."
            );
            return null;
        }

        return found;
    }
}
