using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// CDISC ADTTE: a row for each patient and parameter, with the time in AVAL and any CNSR above 0 for censoring.
/// Follow-up ends at the first censored parameter whose state is still ahead of the patient, as from then on nobody
/// knows whether they entered it.
/// </summary>
internal sealed class AdamLayout
{
    /// <summary>Standard columns that describe a parameter, and so are no baseline columns.</summary>
    private static readonly string[] ParameterDetails =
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

    private readonly Reading reading;
    private readonly PatientRows source;
    private readonly Table table;
    private readonly int parameterColumn;
    private readonly int timeColumn;
    private readonly int censoringColumn;
    private readonly Milestones milestones;
    private readonly AdamResponses? responses;

    // Each --enters is one or the other: a parameter of ADTTE, or a response in ADRS.
    private readonly List<(int Rank, string Code)> parameters = [];
    private readonly List<(int Rank, ResponseQuery Query)> responseQueries = [];

    // The current patient's states: those that were entered, and those whose parameters were censored.
    private readonly List<Milestone> events = [];
    private readonly List<Milestone> censorings = [];

    public AdamLayout(Reading reading)
    {
        this.reading = reading;
        source = reading.Source;
        table = source.Table;
        parameterColumn = reading.UseColumn("PARAMCD", "the parameter");
        timeColumn = reading.UseColumn("AVAL", "the time");
        censoringColumn = reading.UseColumn("CNSR", "censoring");
        foreach (var column in ParameterDetails.Select(name => table.Find(name)).Where(column => column >= 0))
            reading.Used[column] = "nothing: it describes the parameter";

        var codes = source.Distinct(parameterColumn);
        var enters = EntersOrDefault(codes);
        if (reading.Options.ResponsesPath is { } path)
            responses = new(reading.Open(path), reading);
        milestones = new(reading.Histories, reading.Options.InitialState ?? "event-free", enters);
        ResolveEnters(enters, codes);

        string[] usedCodes = [.. parameters.Select(parameter => parameter.Code)];
        reading.Unit = AdamTimeUnit.Of(source, parameterColumn, timeColumn, usedCodes, reading.Options.TimeUnit);
    }

    public void Read()
    {
        var patientsCutShort = 0;
        foreach (var patient in reading.Patients())
        {
            if (!TryReadParameters(patient))
                continue;

            // Only ADTTE says how long the patient was followed, so this is taken before the responses are added.
            var lastSeen = events.Concat(censorings).Max(milestone => milestone.Time);
            events.AddRange(ResponsesOf(patient));
            var end = EndOfFollowUp(lastSeen);
            var wholePath = milestones.InOrder(events);
            var knownPath = Array.FindAll(wholePath, milestone => !Times.Before(end, milestone.Time));
            if (knownPath.Length < wholePath.Length)
                patientsCutShort++;
            milestones.Add(source.Ids[patient], knownPath, end, source[patient][0]);
        }

        if (patientsCutShort > 0)
        {
            reading.Notes.Add(
                $"For {Names.Count(patientsCutShort, "patient")} an event lies after another parameter was censored. "
                    + "Their state in between is unknown, "
                    + "so they are censored at the earlier time and the event is not used. "
                    + "Censoring then depends on the state, which --censoring by-state allows for. "
                    + "To use all the follow-up of one parameter, give it as the only --enters."
            );
        }
    }

    /// <summary>A file with a single parameter needs no --enters.</summary>
    private IReadOnlyList<EntrySource> EntersOrDefault(string[] codes)
    {
        if (reading.Options.Enters.Count > 0)
            return reading.Options.Enters;
        if (codes.Length == 1)
            return [new("event", codes[0])];
        throw new InputException(
            $"{table.Name} has the parameters {Names.List(codes)}. Say which state each leads to, in their order, "
                + "as in --enters progression=PFS --enters death=OS."
        );
    }

    /// <summary>Looks for the parameter of each --enters in ADTTE, and failing that in ADRS.</summary>
    private void ResolveEnters(IReadOnlyList<EntrySource> enters, string[] codes)
    {
        foreach (var (entry, rank) in enters.Zip(milestones.Ranks))
        {
            if (responses is not null && Names.IndexOf(codes, entry.Source) < 0)
            {
                responseQueries.Add((rank, responses.ParseQuery(entry.Source)));
                continue;
            }

            var index = Lookup.Require(codes, entry.Source, $"{table.Name} has no parameter '{entry.Source}'.");
            parameters.Add((rank, codes[index]));
        }

        if (parameters.Count == 0)
        {
            throw new InputException(
                $"No --enters names a parameter of {table.Name}, so nothing says how long patients were followed. "
                    + $"It has {Names.List(codes)}."
            );
        }
    }

    /// <summary>Sorts a patient's parameters into events and censorings. False if any has a fault.</summary>
    private bool TryReadParameters(int patient)
    {
        events.Clear();
        censorings.Clear();
        var ownRows = source[patient].ToArray();
        foreach (var (rank, code) in parameters)
        {
            if (SingleRowOf(code, ownRows) is not { } row)
                continue;

            var hasTime = source.TryReadTime(row, timeColumn, out var time);
            var hasStatus = TryReadCensoring(row, out var isCensored);
            if (!hasTime || !hasStatus)
                continue;

            if (isCensored)
                censorings.Add(new(time, rank, row));
            else
                events.Add(new(time, rank, row));
        }

        return events.Count + censorings.Count == parameters.Count;
    }

    /// <summary>A patient's row of a parameter. If there is none or more than one, it logs a fault.</summary>
    private int? SingleRowOf(string code, int[] ownRows)
    {
        var rows = Array.FindAll(ownRows, row =>
            table[row, parameterColumn].Equals(code, StringComparison.OrdinalIgnoreCase)
        );
        if (rows.Length == 1)
            return rows[0];

        var cause = $"the patient has {rows.Length} rows of the parameter {code}, and needs one.";
        if (rows.Length == 0)
            source.Refuse(ownRows[0], "missing parameter", cause);
        else
            source.Refuse(rows[1], "duplicate row", cause);
        return null;
    }

    private bool TryReadCensoring(int row, out bool isCensored)
    {
        var isNumber = source.Numbers.TryRead(row, censoringColumn, out var reason);
        isCensored = reason > 0;
        if (isNumber && reason >= 0)
            return true;

        var cell = PatientRows.Shorten(table[row, censoringColumn]);
        return source.Refuse(
            row,
            "not a status",
            $"CNSR is '{cell}', and must be 0 for an event or above 0 for censoring."
        );
    }

    /// <summary>A response counts only if no later state in ADTTE was entered before it.</summary>
    private List<Milestone> ResponsesOf(int patient)
    {
        List<Milestone> found = [];
        foreach (var (rank, query) in responseQueries)
        {
            var time = responses!.FirstTime(patient, query);
            var isTooLate = events.Any(entered => entered.Rank > rank && Times.Before(entered.Time, time));
            if (time < double.PositiveInfinity && !isTooLate)
                found.Add(new(time, rank, source[patient][0]));
        }

        return found;
    }

    /// <summary>A censoring ends follow-up unless the patient had by then entered that state or a later one.</summary>
    private double EndOfFollowUp(double lastSeen)
    {
        var end = lastSeen;
        foreach (var censoring in censorings)
        {
            var isBehindPatient = events.Any(entered =>
                entered.Rank >= censoring.Rank && !Times.Before(censoring.Time, entered.Time)
            );
            if (!isBehindPatient)
                end = Math.Min(end, censoring.Time);
        }

        return end;
    }
}
