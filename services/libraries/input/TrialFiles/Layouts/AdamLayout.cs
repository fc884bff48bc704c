using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// CDISC ADTTE: a row for each patient and parameter, with the time in AVAL and any CNSR above 0 for censoring.
/// By default follow-up ends at the first censored parameter whose state is still ahead of the patient, as from then on
/// nobody knows whether they entered it.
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
    private readonly AdamVisits? visits;

    // Each of these is −1 if it is absent.
    private readonly int startDateColumn;
    private readonly int descriptionColumn;

    // Each --enters is one or the other: a parameter of ADTTE, or a response in ADRS.
    private readonly List<Parameter> parameters = [];
    private readonly List<(int State, ResponseQuery Query)> responseQueries = [];

    /// <summary>What the current patient's rows say of each state.</summary>
    private readonly List<Milestone> found = [];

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

        startDateColumn = table.Find("STARTDT");
        descriptionColumn = table.Find("EVNTDESC");
        var codes = source.Distinct(parameterColumn);
        var enters = EntersOrDefault(codes);
        if (reading.Options.ResponsesPath is { } path)
            responses = new(reading.Open(path), reading);
        milestones = new(reading, "event-free", enters);
        ResolveEnters(enters, codes);

        string[] usedCodes = [.. parameters.Select(parameter => parameter.Code)];
        reading.Unit = AdamTimeUnit.Of(source, parameterColumn, timeColumn, usedCodes, reading.Options.TimeUnit);
        visits = FindVisits();
    }

    /// <summary>Whether a parameter is a survival free of something, such as PFS, whose event may be a death.</summary>
    public static bool IncludesDeath(string code) => code.Contains("FS", StringComparison.OrdinalIgnoreCase);

    public void Read()
    {
        foreach (var patient in reading.Patients())
        {
            found.Clear();
            foreach (var parameter in parameters)
            {
                if (Read(patient, parameter) is { } milestone)
                    found.Add(milestone);
            }

            if (found.Count < parameters.Count || !RequireOneOrigin())
                continue;

            // Only ADTTE says how long the patient was followed, so this is taken before the responses are added.
            var id = source.Ids[patient];
            var row = found[0].Row;
            var lastSeen = found.Max(milestone => milestone.Time);
            var visitTimes = visits?.Read(id, row, found, lastSeen);
            foreach (var (state, query) in responseQueries)
            {
                if (responses!.FirstTime(id, row, query) is { } time)
                    found.Add(new(time, state, Outcome.Assessed, row));
            }

            milestones.Add(id, row, found, lastSeen, visitTimes);
        }

        foreach (var parameter in parameters)
            reading.Account.Add(parameter.Account());
        visits?.Explain();
        milestones.Finish(layoutDefault: EarlyCensoring.Stop);
    }

    /// <summary>Null if ADRS is not read.</summary>
    private AdamVisits? FindVisits()
    {
        if (reading.Options.SeenAtVisits.Count == 0 && responseQueries is [])
            return null;
        if (responses is null)
        {
            throw new InputException(
                $"--seen-at-visits needs the assessments, which {table.Name} does not have. Give ADRS with --responses."
            );
        }

        ResponseQuery[] queries = [.. responseQueries.Select(response => response.Query)];
        return new(reading, responses, queries, parameters.Select(each => (each.State, each.EndsResponse)));
    }

    /// <summary>A file with a single parameter needs no --enters.</summary>
    private IReadOnlyList<EntrySource> EntersOrDefault(string[] codes)
    {
        if (reading.Options.Enters.Count > 0)
            return reading.Options.Enters;
        if (codes.Length == 1)
            return [new("event", codes[0])];
        var example = LayoutGuess.Parameters(codes).SelectMany(guess => guess.Arguments);
        throw new InputException(
            $"{table.Name} has the parameters {Names.List(codes)}. Say which state each leads to, "
                + $"as in {OptionSyntax.Line(example)}."
        );
    }

    /// <summary>Looks for the parameter of each --enters in ADTTE, and failing that in ADRS.</summary>
    private void ResolveEnters(IReadOnlyList<EntrySource> enters, string[] codes)
    {
        foreach (var (entry, state) in enters.Zip(milestones.States))
        {
            if (responses is not null && Names.IndexOf(codes, entry.Source) < 0)
            {
                responseQueries.Add((state, responses.ParseQuery(entry.Source)));
                continue;
            }

            var index = Lookup.Require(codes, entry.Source, $"{table.Name} has no parameter '{entry.Source}'.");
            parameters.Add(new(codes[index], state, entry.State));
        }

        // A response that is seen after progression does not count, wherever it is listed.
        foreach (var (state, _) in responseQueries)
        {
            foreach (var parameter in parameters.Where(parameter => parameter.EndsResponse))
                milestones.Sequence.Require(state, parameter.State);
        }

        if (parameters.Count == 0)
        {
            throw new InputException(
                $"No --enters names a parameter of {table.Name}, so nothing says how long patients were followed. "
                    + $"It has {Names.List(codes)}."
            );
        }
    }

    /// <summary>Null after a fault.</summary>
    private Milestone? Read(int patient, Parameter parameter)
    {
        bool IsOfParameter(int row) =>
            table[row, parameterColumn].Equals(parameter.Code, StringComparison.OrdinalIgnoreCase);

        if (source.SingleRow(patient, IsOfParameter, $"the parameter {parameter.Code}") is not { } row)
        {
            AdamEvaluators.RequireOne(table, Array.FindAll(source[patient].ToArray(), IsOfParameter), parameter.Code);
            return null;
        }

        var hasTime = source.TryReadTime(row, timeColumn, out var time);
        if (!TryReadCensoring(row, out var isCensored) || !hasTime)
            return null;
        var outcome = isCensored ? Outcome.Censored : KindOfEvent(row, parameter);
        parameter.Count(outcome);
        return new(time, parameter.State, outcome, row);
    }

    /// <summary>EVNTDESC says whether an event of PFS is a death. Without it, a death at the same time does.</summary>
    private Outcome KindOfEvent(int row, Parameter parameter)
    {
        if (!IncludesDeath(parameter.Code))
            return Outcome.Entered;
        var description = descriptionColumn < 0 ? "" : table[row, descriptionColumn].ToString();
        var saysDeath = Vocabulary.MentionsDeath(description);
        var saysProgression = Vocabulary.MentionsProgression(description);
        if (saysDeath == saysProgression)
            return Outcome.EnteredOrDied;
        return saysDeath ? Outcome.Died : Outcome.Entered;
    }

    /// <summary>
    /// Times can be put on one path only if they count from one day, which a duration of response does not.
    /// </summary>
    private bool RequireOneOrigin()
    {
        if (startDateColumn < 0)
            return true;
        var first = found[0].Row;
        foreach (var row in found.Skip(1).Select(milestone => milestone.Row))
        {
            if (table[row, startDateColumn].SequenceEqual(table[first, startDateColumn]))
                continue;
            if (AdamDays.Between(source, first, startDateColumn, source, row, startDateColumn) is null or 0)
                continue;
            return source.Refuse(
                row,
                "different origins",
                $"{table[row, parameterColumn]} counts from {table[row, startDateColumn]}, but "
                    + $"{table[first, parameterColumn]} "
                    + $"from {table[first, startDateColumn]}. Use only parameters that count from the same STARTDT."
            );
        }

        return true;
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

    /// <summary>A parameter that is in use, and what was read of it.</summary>
    private sealed class Parameter(string code, int state, string stateName)
    {
        private int events;
        private int deaths;
        private int censorings;

        public string Code => code;

        public int State => state;

        public bool EndsResponse => IncludesDeath(code) || Vocabulary.MentionsProgression($"{code} {stateName}");

        public void Count(Outcome outcome)
        {
            censorings += outcome == Outcome.Censored ? 1 : 0;
            events += outcome == Outcome.Censored ? 0 : 1;
            deaths += outcome == Outcome.Died ? 1 : 0;
        }

        public string Account()
        {
            var ofWhich = deaths > 0 ? $"; by EVNTDESC, {deaths:N0} of the events are deaths" : "";
            return $"{stateName}: {Names.Count(events, "event")} of {code} (CNSR = 0), "
                + $"{censorings:N0} censored (CNSR above 0){ofWhich}";
        }
    }
}
