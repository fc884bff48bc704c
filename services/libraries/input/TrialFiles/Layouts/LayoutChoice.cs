using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Tells the layout by the columns, where they make it clear, and reads it.</summary>
internal static class LayoutChoice
{
    private static readonly string[] StayRoles = ["start", "stop", "from", "to"];

    public static Layout Read(Reading reading)
    {
        var layout = reading.Options.Layout ?? Detect(reading) ?? throw Unrecognised(reading);
        if (MisplacedFlag(reading.Options, layout) is { } flag)
            throw new InputException($"{flag} does not apply to the {OptionSyntax.Spell(layout)} layout.");
        if (reading.Options.SeenAtVisits.Count > 0 && layout is not (Layout.Events or Layout.Adam))
        {
            throw new InputException(
                $"--seen-at-visits does not apply to the {OptionSyntax.Spell(layout)} layout, which does not say when "
                    + "patients were assessed. Use the events layout, with a row for each visit, or ADaM with ADRS."
            );
        }

        reading.RequireIds(mayNumberRows: layout == Layout.Wide);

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
            case Layout.Counting:
                new CountingLayout(reading).Read();
                break;
            case Layout.Endpoints:
                new EndpointLayout(reading).Read();
                break;
            default:
                throw new InputException($"There is no layout {layout}.");
        }

        return layout;
    }

    /// <summary>
    /// Whether each of a patient's rows belongs to a time, so that a column can change from one to the next.
    /// </summary>
    public static bool HasRowsInTimeOrder(this Layout layout) =>
        layout is Layout.Intervals or Layout.Msdata or Layout.Events or Layout.Counting;

    /// <summary>Null if the columns do not show it.</summary>
    public static Layout? Detect(Reading reading)
    {
        var table = reading.Source.Table;
        bool Has(params string[] roles) => roles.All(role => reading.FindRole(role) >= 0);

        if (table.Find("PARAMCD") >= 0 && table.Find("AVAL") >= 0)
            return Layout.Adam;
        var hasSeveralRows = reading.Source.Ids.Count < table.RowCount;
        var hasEndpoints = hasSeveralRows && Has("endpoint", "time", "status");
        if (reading.Options.Enters is [var first, ..])
        {
            var timeColumn = table.Find(first.Source, first.Source.Split(':')[0]);
            if (hasEndpoints && timeColumn < 0)
                return Layout.Endpoints;
            var isCounting = hasSeveralRows && Has("start", "stop") && timeColumn == reading.FindRole("stop");
            return isCounting ? Layout.Counting : Layout.Wide;
        }

        var stayRolesFound = StayRoles.Count(role => Has(role));
        if (stayRolesFound < StayRoles.Length && Has("time", "state"))
            return Layout.Events;
        if (stayRolesFound == 2 && Has("start", "stop") && CountingLayout.FindStatus(reading) >= 0)
            return Layout.Counting;

        // Two are enough to show that stays are meant, and the layout then names the columns that it misses.
        if (stayRolesFound >= 2)
            return IntervalsOrMsdata(reading);
        if (hasEndpoints)
            return Layout.Endpoints;
        return !hasSeveralRows && Has("time", "status") ? Layout.Wide : null;
    }

    /// <summary>The first flag that was given and that the layout has no use for.</summary>
    private static string? MisplacedFlag(ReadOptions options, Layout layout)
    {
        var listsStays = layout is Layout.Intervals or Layout.Msdata;
        var listsEndpoints = layout is Layout.Wide or Layout.Adam or Layout.Endpoints;
        if (options.Enters.Count > 0 && (listsStays || layout == Layout.Events))
            return "--enters";
        if (options.InitialState is not null && listsStays)
            return "--initial-state";
        if (options.LastContactColumn is not null && layout is not (Layout.Wide or Layout.Events))
            return "--last-contact";
        if (options.ResponsesPath is not null && layout != Layout.Adam)
            return "--responses";
        if (options.Times is not null && layout != Layout.Events)
            return "--times";
        if (options.EarlyCensoring is not null && !listsEndpoints)
            return "--early-censoring";
        if (options.FirstValues.Count > 0 && listsEndpoints)
            return "--first-value";
        return null;
    }

    private static InputException Unrecognised(Reading reading)
    {
        var table = reading.Source.Table;
        var problem = $"The columns of {table.Name} do not show its layout.";
        var guesses = LayoutGuess.For(reading);
        if (guesses.Count > 0)
        {
            return new(
                $"{problem} If they mean what their names suggest, add "
                    + $"{OptionSyntax.Line(guesses.SelectMany(guess => guess.Arguments))}."
            );
        }
        return new(
            $"{problem} Intervals have t1, t2, s1 and s2; events have time and state; one row a patient needs "
                + "--enters. "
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
