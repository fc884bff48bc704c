using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Tells the layout by the columns, where they make it clear, and reads it.</summary>
internal static class LayoutChoice
{
    private static readonly string[] StayRoles = ["start", "stop", "from", "to"];

    public static Layout Read(Reading reading)
    {
        var layout = reading.Options.Layout ?? Detect(reading);
        if (MisplacedFlag(reading.Options, layout) is { } flag)
            throw new InputException($"{flag} does not apply to the {layout.ToString().ToLowerInvariant()} layout.");

        switch (layout)
        {
            case Layout.Intervals or Layout.Msdata:
                new IntervalLayout(reading, isMsdata: layout == Layout.Msdata).Read();
                break;
            case Layout.Events:
                new EventLayout(reading).Read();
                break;
            case Layout.Wide:
                new WideLayout(reading).Read();
                break;
            case Layout.Adam:
                new AdamLayout(reading).Read();
                break;
            default:
                throw new InputException($"There is no layout {layout}.");
        }

        return layout;
    }

    /// <summary>The first flag that was given and that the layout has no use for.</summary>
    private static string? MisplacedFlag(ReadOptions options, Layout layout)
    {
        if (options.Enters.Count > 0 && layout is not (Layout.Wide or Layout.Adam))
            return "--enters";
        if (options.InitialState is not null && layout is Layout.Intervals or Layout.Msdata)
            return "--initial-state";
        if (options.LastContactColumn is not null && layout is not (Layout.Wide or Layout.Events))
            return "--last-contact";
        if (options.ResponsesPath is not null && layout != Layout.Adam)
            return "--responses";
        if (options.Times is not null && layout != Layout.Events)
            return "--times";
        return null;
    }

    private static Layout Detect(Reading reading)
    {
        var table = reading.Source.Table;
        if (table.Find("PARAMCD") >= 0 && table.Find("AVAL") >= 0)
            return Layout.Adam;
        if (reading.Options.Enters.Count > 0)
            return Layout.Wide;

        var stayRolesFound = StayRoles.Count(role => reading.FindRole(role) >= 0);
        if (stayRolesFound < StayRoles.Length && reading.FindRole("time") >= 0 && reading.FindRole("state") >= 0)
            return Layout.Events;

        // Two are enough to show that stays are meant, and the layout then names the columns that it misses.
        if (stayRolesFound >= 2)
            return IntervalsOrMsdata(reading);

        throw new InputException(
            $"The columns of {table.Name} do not show its layout. Intervals have t1, t2, s1 and s2; "
                + "events have time and state; one row a patient needs --enters. "
                + $"Other names can be given with --column. The file has {Names.List(table.NamedColumns)}."
        );
    }

    /// <summary>
    /// In mstate's format a row with status 0 is a transition that did not happen, so taking it for an interval would
    /// be wrong.
    /// </summary>
    private static Layout IntervalsOrMsdata(Reading reading)
    {
        var table = reading.Source.Table;
        var status = reading.FindRole("status");
        if (status < 0 || table.Find("s2") >= 0)
            return Layout.Intervals;
        if (table.Find("trans") >= 0 || reading.Options.Columns.ContainsKey("status"))
            return Layout.Msdata;

        var holdsOnlyFlags = Enumerable
            .Range(0, table.RowCount)
            .All(row => PatientRows.Flag(table[row, status]) is not null);
        if (!holdsOnlyFlags)
            return Layout.Intervals;

        throw new InputException(
            $"{table.Name} has a column 'status', which may say whether each row's transition happened "
                + "(--layout msdata) or be a baseline column (--layout intervals). Say which."
        );
    }
}
