using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Tells the layout by the columns, where they make it clear, and reads it.</summary>
internal static class LayoutChoice
{
    public static Layout Read(Reading reading)
    {
        var (options, layout) = (reading.Options, reading.Options.Layout ?? Detect(reading));
        (string Flag, bool Misplaced)[] belonging =
        [
            ("--enters", options.Enters.Count > 0 && layout is not (Layout.Wide or Layout.Adam)),
            ("--initial-state", options.InitialState is not null && layout is Layout.Intervals or Layout.Msdata),
            ("--last-contact", options.LastContactColumn is not null && layout is not (Layout.Wide or Layout.Events)),
            ("--responses", options.ResponsesPath is not null && layout != Layout.Adam),
            ("--times", options.Times is not null && layout != Layout.Events),
        ];
        if (belonging.FirstOrDefault(option => option.Misplaced).Flag is { } flag)
            throw new InputException($"{flag} does not apply to the {layout.ToString().ToLowerInvariant()} layout.");
        Action<Reading> read = layout switch
        {
            Layout.Events => EventLayout.Read,
            Layout.Wide => WideLayout.Read,
            Layout.Adam => AdamLayout.Read,
            _ => each => IntervalLayout.Read(each, isMsdata: layout == Layout.Msdata),
        };
        read(reading);
        return layout;
    }

    private static Layout Detect(Reading reading)
    {
        var table = reading.Source.Table;
        if (table.Find("PARAMCD") >= 0 && table.Find("AVAL") >= 0)
            return Layout.Adam;
        if (reading.Options.Enters.Count > 0)
            return Layout.Wide;
        var ofStays = new[] { "start", "stop", "from", "to" }.Count(role => reading.Find(role) >= 0);
        if (ofStays < 4 && reading.Find("time") >= 0 && reading.Find("state") >= 0)
            return Layout.Events;
        if (ofStays < 2)
        {
            throw new InputException(
                $"The columns of {table.Name} do not show its layout. Intervals have t1, t2, s1 and s2; events have time and state; one row a patient needs --enters. "
                    + $"Other names can be given with --column. The file has {Names.List(table.NamedColumns)}."
            );
        }

        // In mstate's format a row with status 0 is a transition that did not happen, so taking it for an interval would be wrong.
        if (reading.Find("status") is not (>= 0 and var status) || table.Find("s2") >= 0)
            return Layout.Intervals;
        return table.Find("trans") >= 0 || reading.Options.Columns.ContainsKey("status") ? Layout.Msdata
            : Enumerable.Range(0, table.RowCount).Any(row => PatientRows.Flag(table[row, status]) is null)
                ? Layout.Intervals
            : throw new InputException(
                $"{table.Name} has a column 'status', which may say whether each row's transition happened (--layout msdata) or be a baseline column (--layout intervals). Say which."
            );
    }
}
