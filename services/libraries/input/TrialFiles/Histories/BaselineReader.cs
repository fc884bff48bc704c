using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Reads the columns that are the same in all of a patient's rows.</summary>
/// <param name="laterColumns">The names of the columns that become known only after enrolment.</param>
internal sealed class BaselineReader(Reading reading, string[] laterColumns)
{
    private readonly PatientColumn? enrolment = reading.Clock?.Enrolment;

    private readonly int[] firstValueColumns =
    [
        .. reading.Options.FirstValues.Select(name => reading.Source.Table.Require(name, "for --first-value")),
    ];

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
            if (scan.FirstChange is null)
            {
                Add(scan.Numbers ?? ColumnReader.ReadTexts(reading, source, FirstRows(source, patients), column));
            }
            else if (source == reading.Source && firstValueColumns.Contains(column))
            {
                Add(FirstValues(patients, column));
            }
            else
            {
                Changing[name] = scan.FirstChange;
            }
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

    private static int[] FirstRows(PatientRows source, int[] patients) =>
        Array.ConvertAll(patients, patient => source[patient][0]);

    /// <summary>The named columns that have no other use, and that no earlier file had.</summary>
    private int[] NewColumns(PatientRows source, IReadOnlyCollection<int> layoutColumns)
    {
        string[] known = [.. Columns.Select(column => column.Name), .. Changing.Keys, .. laterColumns];
        List<int> columns = [];
        foreach (var (column, name) in source.Table.Columns.Index())
        {
            var hasOtherUse = column == source.IdColumn || layoutColumns.Contains(column);
            if (name != "" && !hasOtherUse && Names.IndexOf(known, name) < 0)
                columns.Add(column);
        }

        return [.. columns];
    }

    private void Add(BaselineColumn column)
    {
        Columns.Add(column);
        if (column.Numbers is { } numbers && UnlikelyValues.Doubt(column.Name, numbers) is { } doubt)
            reading.Notes.Add(doubt);
    }

    /// <summary>
    /// A later value is never used in place of a missing first one, since treatment may have changed it.
    /// </summary>
    private BaselineColumn FirstValues(int[] patients, int column)
    {
        var source = reading.Source;
        var isInFileOrder = reading.Options.Times == TimeOrigin.Gaps;
        var rows = Array.ConvertAll(patients, patient =>
            isInFileOrder ? source[patient][0] : reading.Clock!.EarliestRow(patient)
        );
        reading.Account.Add($"{source.Table.Columns[column]}: taken from each patient's earliest row");
        return ColumnReader.Read(reading, source, rows, column);
    }
}
