using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>What the scan of a column found. Both are null for a baseline column of text.</summary>
/// <param name="FirstChange">The first place where the column changes within a patient.</param>
/// <param name="Numbers">The column's values, if it never changes and holds only numbers.</param>
internal sealed record ColumnScan(Fault? FirstChange, BaselineColumn? Numbers);

/// <summary>
/// Finds, on other threads, whether a column changes within a patient, and if not whether it holds only numbers.
/// </summary>
internal sealed class ColumnScans(PatientRows source, bool matchCase)
{
    private readonly Dictionary<int, Task<ColumnScan>> ofEveryone = [];
    private int[]? everyone;

    public int[] Everyone => everyone ??= [.. Enumerable.Range(0, source.Ids.Count)];

    /// <summary>A scan of <see cref="Everyone"/> is kept, so it can be started before it is needed.</summary>
    public Task<ColumnScan> Start(int[] patients, int column)
    {
        var isEveryone = patients == Everyone;
        if (isEveryone && ofEveryone.TryGetValue(column, out var started))
            return started;

        var scan = Task.Run(() => Scan(patients, column));
        if (isEveryone)
            ofEveryone[column] = scan;
        return scan;
    }

    private ColumnScan Scan(int[] patients, int column)
    {
        if (FirstChange(patients, column) is { } change)
            return new(change, Numbers: null);
        return new(FirstChange: null, ReadNumbers(Array.ConvertAll(patients, patient => source[patient][0]), column));
    }

    /// <summary>The value in each of the rows, with NaN where it is missing; null if any is text.</summary>
    public BaselineColumn? ReadNumbers(int[] rows, int column)
    {
        var numbers = new double[rows.Length];
        for (var i = 0; i < rows.Length; i++)
        {
            var row = rows[i];
            if (Table.IsMissing(source.Table[row, column]))
                numbers[i] = double.NaN;
            else if (!source.Numbers.TryRead(row, column, out numbers[i]))
                return null;
        }

        return BaselineColumn.OfNumbers(source.Table.Columns[column], numbers);
    }

    /// <summary>Whether two cells of a column have the same value, however it is spelled.</summary>
    public bool AreSame(int column, int row, int otherRow) =>
        source.Table[row, column].SequenceEqual(source.Table[otherRow, column]) || IsRespelling(column, row, otherRow);

    private Fault? FirstChange(int[] patients, int column)
    {
        foreach (var patient in patients)
        {
            var rows = source[patient];
            foreach (var row in rows[1..])
            {
                if (!AreSame(column, row, rows[0]))
                    return DescribeChange(column, row, rows[0]);
            }
        }

        return null;
    }

    /// <summary>Whether two different texts mean the same, as NA and an empty cell do, or 1 and 1.0.</summary>
    private bool IsRespelling(int column, int row, int otherRow)
    {
        var cell = source.Table[row, column];
        var otherCell = source.Table[otherRow, column];
        if (Table.IsMissing(cell) && Table.IsMissing(otherCell))
            return true;
        if (!matchCase && cell.Equals(otherCell, StringComparison.OrdinalIgnoreCase))
            return true;
        return source.Numbers.TryRead(row, column, out var number)
            && source.Numbers.TryRead(otherRow, column, out var otherNumber)
            && number == otherNumber;
    }

    private Fault DescribeChange(int column, int row, int firstRow)
    {
        var table = source.Table;
        string ValueIn(int at) =>
            Table.IsMissing(table[at, column]) ? "missing" : $"'{PatientRows.Shorten(table[at, column])}'";

        return source.FaultAt(
            row,
            "changing covariate",
            $"'{table.Columns[column]}' changes: it is {ValueIn(row)} here "
                + $"but {ValueIn(firstRow)} in row {table.RowNumber(firstRow)}."
        );
    }
}
