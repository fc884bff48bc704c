using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// CDISC ADTTE: a row for each patient and parameter, with the time in AVAL and any CNSR above 0 for censoring. Follow-up ends at
/// the first censored parameter whose state is still ahead of the patient, as from then on nobody knows whether they entered it.
/// </summary>
internal static class AdamLayout
{
    private static readonly string[] OfParameters =
    [
        "PARAM",
        "PARAMN",
        "AVALU",
        "ADT",
        "ADTF",
        "ADY",
        "EVNTDESC",
        "CNSDTDSC",
        "SRCDOM",
        "SRCVAR",
        "SRCSEQ",
        "ASEQ",
    ];

    public static void Read(Reading reading)
    {
        var (source, table) = (reading.Source, reading.Source.Table);
        int Column(string name, string purpose) => reading.Use(table.Require(name, $"for {purpose}"), purpose);
        var (code, time, censored) = (
            Column("PARAMCD", "the parameter"),
            Column("AVAL", "the time"),
            Column("CNSR", "censoring")
        );
        foreach (var column in OfParameters.Select(name => table.Find(name)).Where(column => column >= 0))
            reading.Use(column, "nothing: it describes the parameter");
        var (codes, enters) = (source.Distinct(code), reading.Options.Enters);
        enters =
            enters.Count > 0 ? enters
            : codes is [var only] ? [new("event", only)]
            : throw new InputException(
                $"{table.Name} has the parameters {Names.List(codes)}. Say which state each leads to, in their order, as in --enters progression=PFS --enters death=OS."
            );

        var responses = reading.Options.ResponsesPath is { } path
            ? new AdamResponses(reading.Open(path), reading)
            : null;
        var milestones = new Milestones(reading.Histories, reading.Options.InitialState ?? "event-free", enters);
        var fromResponses = enters
            .Index()
            .Where(entry => responses is not null && Names.IndexOf(codes, entry.Item.Source) < 0)
            .Select(entry => (Rank: milestones.Ranks[entry.Index], Query: responses!.Query(entry.Item.Source)))
            .ToArray();
        var parameters = enters
            .Index()
            .Where(entry => responses is null || Names.IndexOf(codes, entry.Item.Source) >= 0)
            .Select(entry =>
                (
                    Rank: milestones.Ranks[entry.Index],
                    Code: codes[
                        Lookup.Require(
                            codes,
                            entry.Item.Source,
                            $"{table.Name} has no parameter '{entry.Item.Source}'."
                        )
                    ]
                )
            )
            .ToArray();
        if (parameters is [])
            throw new InputException(
                $"No --enters names a parameter of {table.Name}, so nothing says how long patients were followed. It has {Names.List(codes)}."
            );
        reading.Unit = UnitOf(reading, code, time, [.. parameters.Select(parameter => parameter.Code)]);

        List<Milestone> events = [],
            censorings = [];
        var cutShort = 0;
        foreach (var patient in reading.Patients())
        {
            events.Clear();
            censorings.Clear();
            var own = source[patient].ToArray();
            foreach (var (rank, parameter) in parameters)
            {
                var rows = Array.FindAll(own, row =>
                    table[row, code].Equals(parameter, StringComparison.OrdinalIgnoreCase)
                );
                if (rows is not [var row])
                    source.Refuse(
                        rows is [] ? own[0] : rows[1],
                        rows is [] ? "missing parameter" : "duplicate row",
                        $"the patient has {rows.Length} rows of the parameter {parameter}, and needs one."
                    );
                else if (
                    source.TryReadTime(row, time, out var when)
                    & TryReadCensoring(source, row, censored, out var isCensored)
                )
                    (isCensored ? censorings : events).Add(new(when, rank, row));
            }

            if (events.Count + censorings.Count < parameters.Length)
                continue;
            var seenUntil = events.Concat(censorings).Max(milestone => milestone.Time);

            // A response counts only if it comes before any later state.
            events.AddRange([
                .. fromResponses
                    .Select(each => new Milestone(responses!.FirstTime(patient, each.Query), each.Rank, own[0]))
                    .Where(response =>
                        response.Time < double.PositiveInfinity
                        && !events.Any(other => other.Rank > response.Rank && Times.Before(other.Time, response.Time))
                    ),
            ]);
            var end = censorings
                .Where(open =>
                    !events.Any(entered => entered.Rank >= open.Rank && !Times.Before(open.Time, entered.Time))
                )
                .Select(open => open.Time)
                .Append(seenUntil)
                .Min();
            var whole = milestones.InOrder(events);
            var known = Array.FindAll(whole, milestone => !Times.Before(end, milestone.Time));
            cutShort += known.Length < whole.Length ? 1 : 0;
            milestones.Add(source.Ids[patient], known, end, own[0]);
        }

        if (cutShort > 0)
            reading.Notes.Add(
                $"For {Names.Count(cutShort, "patient")} an event lies after another parameter was censored. Their state in between is unknown, so they are censored at the earlier time and the event is not used. "
                    + "Censoring then depends on the state, which --censoring by-state allows for. To use all the follow-up of one parameter, give it as the only --enters."
            );
    }

    private static bool TryReadCensoring(PatientRows source, int row, int column, out bool isCensored)
    {
        var isValid = source.Numbers.TryRead(row, column, out var reason) && reason >= 0;
        isCensored = reason > 0;
        return isValid
            || source.Refuse(
                row,
                "not a status",
                $"CNSR is '{PatientRows.Shorten(source.Table[row, column])}', and must be 0 for an event or above 0 for censoring."
            );
    }

    /// <summary>The user's word, or AVALU's, or days if AVAL counts the days from STARTDT to ADT.</summary>
    private static TimeUnit? UnitOf(Reading reading, int code, int time, string[] parameters)
    {
        var (source, table) = (reading.Source, reading.Source.Table);
        int[] rows =
        [
            .. Enumerable
                .Range(0, table.RowCount)
                .Where(row => parameters.Contains(table[row, code].ToString(), StringComparer.OrdinalIgnoreCase)),
        ];
        string[] named = table.Find("AVALU") is >= 0 and var unit
            ?
            [
                .. rows.Select(row => table[row, unit].ToString().ToUpperInvariant().TrimEnd('S'))
                    .Where(text => text != "")
                    .Distinct(),
            ]
            : [];
        if (named.Length > 1)
            throw new InputException(
                $"The parameters of {table.Name} have different units in AVALU: {Names.List(named)}. Put them in one."
            );
        TimeUnit? stated =
            named is [var only] && Enum.TryParse<TimeUnit>($"{only}s", ignoreCase: true, out var parsed)
                ? parsed
                : null;
        if (stated is not null && reading.Options.TimeUnit is { } given && given != stated)
            throw new InputException(
                $"AVALU says that the times are in {stated.Value.ToString().ToLowerInvariant()}, so --time-unit cannot be {given.ToString().ToLowerInvariant()}."
            );
        var (start, date) = (table.Find("STARTDT"), table.Find("ADT"));
        bool CountsDays(int row) =>
            source.Numbers.TryRead(row, time, out var value)
            && DateText.Read(table[row, date], DateOrder.Dmy) - DateText.Read(table[row, start], DateOrder.Dmy)
                is { } days
            && Math.Abs(value - days - 0.5) <= 0.5;
        return stated
            ?? reading.Options.TimeUnit
            ?? (start >= 0 && date >= 0 && rows.All(CountsDays) ? TimeUnit.Days : null);
    }
}
