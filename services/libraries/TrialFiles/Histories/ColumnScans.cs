using Sojourn.Estimation;
using Scan = System.Threading.Tasks.Task<(
    Sojourn.TrialFiles.Fault? Change,
    Sojourn.Estimation.BaselineColumn? Numbers
)>;

namespace Sojourn.TrialFiles;

/// <summary>Finds, on other threads, whether a column changes within a patient, and if not whether it holds only numbers.</summary>
internal sealed class ColumnScans(PatientRows source, bool matchCase)
{
    private readonly Dictionary<int, Scan> ofEveryone = [];
    private int[]? everyone;

    public int[] Everyone => everyone ??= [.. Enumerable.Range(0, source.Ids.Count)];

    /// <summary>A scan of <see cref="Everyone"/> is kept, so it can be started before it is needed.</summary>
    public Scan Start(int[] patients, int column)
    {
        Scan Run() =>
            Task.Run(() =>
                FirstChange(patients, column) is { } change
                    ? (change, null)
                    : ((Fault?)null, ReadNumbers(patients, column))
            );
        return patients != Everyone ? Run()
            : ofEveryone.TryGetValue(column, out var started) ? started
            : ofEveryone[column] = Run();
    }

    private BaselineColumn? ReadNumbers(int[] patients, int column)
    {
        var numbers = new double[patients.Length];
        for (var i = 0; i < patients.Length; i++)
        {
            var row = source[patients[i]][0];
            if (Table.IsMissing(source.Table[row, column]))
                numbers[i] = double.NaN;
            else if (!source.Numbers.TryRead(row, column, out numbers[i]))
                return null;
        }

        return BaselineColumn.OfNumbers(source.Table.Columns[column], numbers);
    }

    private Fault? FirstChange(int[] patients, int column)
    {
        var table = source.Table;
        foreach (var patient in patients)
        {
            var rows = source[patient];
            foreach (var row in rows[1..])
            {
                if (table[row, column].SequenceEqual(table[rows[0], column]) || IsRespelling(column, row, rows[0]))
                    continue;
                string Shown(int at) =>
                    Table.IsMissing(table[at, column]) ? "missing" : $"'{PatientRows.Shorten(table[at, column])}'";
                return source.FaultAt(
                    row,
                    "changing covariate",
                    $"'{table.Columns[column]}' changes: it is {Shown(row)} here but {Shown(rows[0])} in row {table.RowNumber(rows[0])}."
                );
            }
        }

        return null;
    }

    private bool IsRespelling(int column, int row, int other) =>
        (Table.IsMissing(source.Table[row, column]) && Table.IsMissing(source.Table[other, column]))
        || (
            !matchCase
            && source.Table[row, column].Equals(source.Table[other, column], StringComparison.OrdinalIgnoreCase)
        )
        || (
            source.Numbers.TryRead(row, column, out var a) && source.Numbers.TryRead(other, column, out var b) && a == b
        );
}
