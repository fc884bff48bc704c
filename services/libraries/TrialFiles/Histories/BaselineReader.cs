using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Reads the columns that are the same in all of a patient's rows.</summary>
/// <param name="enrolment">The column of enrolment dates, if there is one.</param>
internal sealed class BaselineReader(ReadOptions options, List<string> notes, PatientColumn? enrolment)
{
    private const int MissingCode = -1;

    public List<BaselineColumn> Columns { get; } = [];

    /// <summary>The columns that are not baseline columns, each with the first place where it changes.</summary>
    public OrderedDictionary<string, Fault> Changing { get; } = [];

    /// <summary>Adds the columns of a file that an earlier one has not given.</summary>
    /// <param name="ids">The trial's patients.</param>
    /// <param name="layoutColumns">The columns that the layout has used.</param>
    public void Read(PatientRows source, string[] ids, IReadOnlyCollection<int> layoutColumns)
    {
        var isEveryone = ids.Length == source.Ids.Count && ids.SequenceEqual(source.Ids);
        var patients = isEveryone ? source.Scans.Everyone : Array.ConvertAll(ids, source.IndexOf);
        var columns = NewColumns(source, layoutColumns);

        // Columns are scanned side by side, and taken in order, so that notes and the first fault are always the same.
        var scans = Array.ConvertAll(columns, column => source.Scans.Start(patients, column));
        foreach (var (column, pendingScan) in columns.Zip(scans))
        {
            var name = source.Table.Columns[column];
            if (enrolment == new PatientColumn(source, column) && enrolment.HoldsDates)
            {
                var dates = Array.ConvertAll(patients, patient => EnrolmentDate(source, patient, column));
                Columns.Add(BaselineColumn.Of(name, dates));
                continue;
            }

            var scan = pendingScan.GetAwaiter().GetResult();
            if (scan.FirstChange is not null)
                Changing[name] = scan.FirstChange;
            else
                Columns.Add(scan.Numbers ?? ReadTexts(source, patients, column));
        }
    }

    /// <summary>In one spelling, so that the way that dates were written cannot change a snapshot's id.</summary>
    private static string? EnrolmentDate(PatientRows source, int patient, int column)
    {
        foreach (var row in source[patient])
        {
            if (source.Dates.Read(row, column) is { } day)
                return DateText.Iso(day);
        }

        return null;
    }

    private static int LabelCode(PatientRows source, Labels labels, int row, int column)
    {
        var cell = source.Table[row, column];
        if (Table.IsMissing(cell))
            return MissingCode;

        // Numbers among text get their plain spelling, so that a stray word in a column with decimal commas is seen
        // as one.
        if (cell.Contains(',') && source.Numbers.TryRead(row, column, out var number))
            return labels.Code(NumberText.Exact(number));
        return labels.Code(cell);
    }

    /// <summary>The named columns that have no other use, and that no earlier file had.</summary>
    private int[] NewColumns(PatientRows source, IReadOnlyCollection<int> layoutColumns)
    {
        string[] known = [.. Columns.Select(column => column.Name), .. Changing.Keys];
        List<int> columns = [];
        foreach (var (column, name) in source.Table.Columns.Index())
        {
            var hasOtherUse = column == source.IdColumn || layoutColumns.Contains(column);
            if (name != "" && !hasOtherUse && Names.IndexOf(known, name) < 0)
                columns.Add(column);
        }

        return [.. columns];
    }

    private BaselineColumn ReadTexts(PatientRows source, int[] patients, int column)
    {
        var name = source.Table.Columns[column];
        var labels = new Labels(options.MatchCase);
        var codes = Array.ConvertAll(patients, patient => LabelCode(source, labels, source[patient][0], column));
        var levels = labels.Finish($"the column '{name}'", notes);
        return BaselineColumn.Of(name, Array.ConvertAll(codes, code => code == MissingCode ? null : levels[code]));
    }
}
