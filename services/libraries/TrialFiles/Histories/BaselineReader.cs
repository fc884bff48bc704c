using Sojourn.Estimation;
using Sojourn.Text;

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
        var patients =
            ids.Length == source.Ids.Count && ids.SequenceEqual(source.Ids)
                ? source.Scans.Everyone
                : Array.ConvertAll(ids, source.IndexOf);
        string[] known = [.. Columns.Select(column => column.Name), .. Changing.Keys];
        var wanted = source
            .Table.Columns.Index()
            .Where(each =>
                each.Item != ""
                && each.Index != source.IdColumn
                && !structural.Contains(each.Index)
                && Names.IndexOf(known, each.Item) < 0
            )
            .ToArray();

        // Columns are scanned side by side, and taken in order, so that notes and the first fault are always the same.
        var scans = Array.ConvertAll(wanted, each => source.Scans.Start(patients, each.Index));
        foreach (var ((column, name), scan) in wanted.Zip(scans))
        {
            if (enrolment == (source, column) && source.Dates.IsDateColumn(column))
                Columns.Add(
                    BaselineColumn.Of(
                        name,
                        Array.ConvertAll(patients, patient => EnrolmentDate(source, patient, column))
                    )
                );
            else if (scan.GetAwaiter().GetResult() is ({ } change, _))
                Changing[name] = change;
            else
                Columns.Add(scan.Result.Numbers ?? ReadTexts(source, patients, column));
        }
    }

    /// <summary>In one spelling, so that the way that dates were written cannot change a snapshot's id.</summary>
    private static string? EnrolmentDate(PatientRows source, int patient, int column) =>
        source[patient].ToArray().Select(row => source.Dates.Read(row, column)).FirstOrDefault(day => day is not null)
            is { } first
            ? DateText.Iso(first)
            : null;

    private BaselineColumn ReadTexts(PatientRows source, int[] patients, int column)
    {
        var (table, labels) = (source.Table, new Labels(options.MatchCase));
        var codes = Array.ConvertAll(patients, patient =>
        {
            var row = source[patient][0];
            // Numbers among text get their plain spelling, so that a stray word in a column with decimal commas is seen as one.
            return Table.IsMissing(table[row, column]) ? -1
                : table[row, column].Contains(',') && source.Numbers.TryRead(row, column, out var number)
                    ? labels.Code(NumberText.Exact(number))
                : labels.Code(table[row, column]);
        });
        var names = labels.Finish($"the column '{table.Columns[column]}'", notes);
        return BaselineColumn.Of(table.Columns[column], Array.ConvertAll(codes, code => code < 0 ? null : names[code]));
    }
}
