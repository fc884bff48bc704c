using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>Reads the columns that are the same in all of a patient's rows.</summary>
internal sealed class BaselineReader(ReadOptions options, List<string> notes, (PatientRows Rows, int Column)? enrolment)
{
    public List<BaselineColumn> Columns { get; } = [];

    /// <summary>The columns that are not baseline columns, each with the first place where it changes.</summary>
    public OrderedDictionary<string, Fault> Changing { get; } = [];

    /// <summary>Adds the columns of a file that an earlier one has not given.</summary>
    /// <param name="ids">The trial's patients.</param>
    /// <param name="structural">The columns that the layout has used.</param>
    public void Read(PatientRows source, string[] ids, IReadOnlyCollection<int> structural)
    {
        var patients = ids.Length == source.Ids.Count && ids.SequenceEqual(source.Ids) ? [.. Enumerable.Range(0, ids.Length)] : Array.ConvertAll(ids, source.IndexOf);
        string[] known = [.. Columns.Select(column => column.Name), .. Changing.Keys];
        var wanted = source.Table.Columns.Index().Where(each => each.Item != "" && each.Index != source.IdColumn && !structural.Contains(each.Index) && Names.IndexOf(known, each.Item) < 0).ToArray();

        // Columns are scanned side by side, and taken in order, so that notes and the first fault are always the same.
        var scans = Array.ConvertAll(wanted, each => Task.Run(() => FirstChange(source, patients, each.Index) is { } change ? (change, null) : ((Fault?)null, ReadNumbers(source, patients, each.Index))));
        foreach (var ((column, name), scan) in wanted.Zip(scans))
        {
            if (enrolment == (source, column) && source.Dates.IsDateColumn(column))
                Columns.Add(BaselineColumn.Of(name, Array.ConvertAll(patients, patient => EnrolmentDate(source, patient, column))));
            else if (scan.GetAwaiter().GetResult() is ({ } change, _))
                Changing[name] = change;
            else
                Columns.Add(scan.Result.Item2 ?? ReadTexts(source, patients, column));
        }
    }

    /// <summary>In one spelling, so that the way that dates were written cannot change a snapshot's id.</summary>
    private static string? EnrolmentDate(PatientRows source, int patient, int column) =>
        source[patient].ToArray().Select(row => source.Dates.Read(row, column)).FirstOrDefault(day => day is not null) is { } first ? DateText.Iso(first) : null;

    private static BaselineColumn? ReadNumbers(PatientRows source, int[] patients, int column)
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

    private BaselineColumn ReadTexts(PatientRows source, int[] patients, int column)
    {
        var (table, labels) = (source.Table, new Labels(options.MatchCase));
        var codes = Array.ConvertAll(patients, patient =>
        {
            var row = source[patient][0];
            // Numbers among text get their plain spelling, so that a stray word in a column with decimal commas is seen as one.
            return Table.IsMissing(table[row, column]) ? -1
                : table[row, column].Contains(',') && source.Numbers.TryRead(row, column, out var number) ? labels.Code(NumberText.Exact(number))
                : labels.Code(table[row, column]);
        });
        var names = labels.Finish($"the column '{table.Columns[column]}'", notes);
        return BaselineColumn.Of(table.Columns[column], Array.ConvertAll(codes, code => code < 0 ? null : names[code]));
    }

    private Fault? FirstChange(PatientRows source, int[] patients, int column)
    {
        var table = source.Table;
        foreach (var patient in patients)
        {
            var rows = source[patient];
            foreach (var row in rows[1..])
            {
                if (table[row, column].SequenceEqual(table[rows[0], column]) || IsRespelling(source, column, row, rows[0]))
                    continue;
                string Shown(int at) => Table.IsMissing(table[at, column]) ? "missing" : $"'{PatientRows.Shorten(table[at, column])}'";
                return source.FaultAt(row, "changing covariate", $"'{table.Columns[column]}' changes: it is {Shown(row)} here but {Shown(rows[0])} in row {table.RowNumber(rows[0])}.");
            }
        }

        return null;
    }

    private bool IsRespelling(PatientRows source, int column, int row, int other) =>
        (Table.IsMissing(source.Table[row, column]) && Table.IsMissing(source.Table[other, column]))
        || (!options.MatchCase && source.Table[row, column].Equals(source.Table[other, column], StringComparison.OrdinalIgnoreCase))
        || (source.Numbers.TryRead(row, column, out var a) && source.Numbers.TryRead(other, column, out var b) && a == b);
}
