using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>The assessments that count as a response: those of one parameter that have one of some results.</summary>
internal sealed record ResponseQuery(string Parameter, string[] Results);

/// <summary>An assessment that could tell the patient's state.</summary>
internal readonly record struct Assessment(double Time, bool ShowsProgression);

/// <summary>CDISC ADRS: the first assessment with one of some results gives the time of response.</summary>
internal sealed class AdamResponses(PatientRows rows, Reading reading)
{
    /// <summary>Complete and partial response.</summary>
    private static readonly string[] DefaultResults = ["CR", "PR"];

    /// <summary>The usual codes of the overall response at a visit.</summary>
    private static readonly string[] OverallResponse = ["OVRLRESP", "OVR", "OVRESP"];

    /// <summary>The results of an assessment that could not tell the state, besides a missing one.</summary>
    private static readonly HashSet<string> NotEvaluable = new(StringComparer.OrdinalIgnoreCase)
    {
        "NE",
        "NOT EVALUABLE",
        "NON-EVALUABLE",
        "INEVALUABLE",
        "UNEVALUABLE",
        "NOT EVALUATED",
        "NOT ALL EVALUATED",
        "NOT ASSESSED",
        "NOT APPLICABLE",
        "ND",
        "NOT DONE",
        "UNK",
        "UNKNOWN",
        "MISSING",
    };

    /// <summary>For each result met so far, whether it is a progression.</summary>
    private readonly Dictionary<string, bool> isProgression = [];

    private readonly int parameterColumn = rows.Table.Require("PARAMCD", "for the parameter");
    private readonly int resultColumn = rows.Table.Require("AVALC", "for the response");

    // Each of these is −1 if it is absent. The start date is a column of ADTTE.
    private readonly int dateColumn = rows.Table.Find("ADT");
    private readonly int studyDayColumn = rows.Table.Find("ADY");
    private readonly int analysisFlagColumn = rows.Table.Find("ANL01FL");
    private readonly int startDateColumn = reading.Source.Table.Find("STARTDT");

    private bool UsesDates => dateColumn >= 0 && startDateColumn >= 0;

    /// <summary>Reads PARAMCD[:RESULT/RESULT…]. The results are by default CR and PR.</summary>
    public ResponseQuery ParseQuery(string text)
    {
        var parts = text.Split(':', 2);
        var parameters = rows.Distinct(parameterColumn);
        var ifAbsent = $"Neither {reading.Source.Table.Name} nor {rows.Table.Name} has a parameter '{parts[0]}'.";
        var parameter = parameters[Lookup.Require(parameters, parts[0], ifAbsent)];

        var results = parts.Length > 1 ? parts[1].Split('/', StringSplitOptions.TrimEntries) : DefaultResults;
        var seen = rows.Distinct(resultColumn);
        if (!results.Any(wanted => Names.IndexOf(seen, wanted) >= 0))
        {
            throw new InputException(
                $"No row of {rows.Table.Name} has AVALC {Names.List(results)}. "
                    + $"Name the responses as in {parameter}:CR/PR. {Names.Choices(seen, results[0])}"
            );
        }

        var query = new ResponseQuery(parameter, results);
        int[] ofParameter = [.. Enumerable.Range(0, rows.Table.RowCount).Where(row => IsOfParameter(row, query))];
        var analysed = Array.FindAll(ofParameter, IsAnalysed);
        AdamEvaluators.RequireOne(rows.Table, analysed, parameter);
        Explain(query, analysed.Count(row => IsResponse(row, query)), ofParameter.Length - analysed.Length);
        return query;
    }

    /// <summary>The time of a patient's first such response, counted as AVAL is, with the start as day 1.</summary>
    /// <param name="rowOfStart">The patient's row in ADTTE of a parameter that is in use.</param>
    public double? FirstTime(string id, int rowOfStart, ResponseQuery query)
    {
        var daysPerUnit = DaysPerUnit();
        var patient = rows.IndexOf(id);
        if (patient < 0)
            return null;

        double? first = null;
        foreach (var row in rows[patient])
        {
            if (!IsResponse(row, query))
                continue;

            var day = StudyDay(row, rowOfStart);
            if (day >= 0)
            {
                first = Math.Min(first ?? double.PositiveInfinity, day.Value / daysPerUnit);
            }
            else
            {
                rows.Refuse(
                    row,
                    "undated response",
                    $"the response has no date in {DatesUsed()}, or one before the start."
                );
            }
        }

        return first;
    }

    /// <summary>The assessments of the overall response, for a reading that has no response state.</summary>
    public ResponseQuery DefaultQuery()
    {
        var parameters = rows.Distinct(parameterColumn);
        var usual = parameters.Intersect(OverallResponse, StringComparer.OrdinalIgnoreCase).ToArray();
        if ((parameters.Length == 1 ? parameters : usual) is not [var parameter])
        {
            throw new InputException(
                $"{rows.Table.Name} has the parameters {Names.List(parameters)}, and it is not clear which holds the "
                    + "visits. Name it in a response, as in --enters response=PARAMCD:CR/PR."
            );
        }

        var query = new ResponseQuery(parameter, Results: []);
        AdamEvaluators.RequireOne(rows.Table, AnalysedRows([query]), parameter);
        NoteTimingByStudyDay();
        return query;
    }

    /// <summary>A patient's evaluable assessments after the start, timed as responses are.</summary>
    /// <param name="needsDates">Whether an assessment without a date is a fault. If not, it is passed over.</param>
    public List<Assessment> Assessments(string id, int rowOfStart, ResponseQuery[] queries, bool needsDates)
    {
        var daysPerUnit = DaysPerUnit();
        var patient = rows.IndexOf(id);
        List<Assessment> assessments = [];
        foreach (var row in patient < 0 ? [] : rows[patient])
        {
            if (!IsAssessment(row, queries) || !IsEvaluable(row))
                continue;

            // An undated response is a fault already, and a scan from before the start is the baseline.
            var day = StudyDay(row, rowOfStart);
            if (day > 0)
                assessments.Add(new(day.Value / daysPerUnit, ShowsProgression(row)));
            else if (day is null && needsDates && !queries.Any(query => IsResponse(row, query)))
                rows.Refuse(row, "undated assessment", $"the assessment has no date in {DatesUsed()}.");
        }

        return assessments;
    }

    /// <summary>Says which results were taken for visits, so that one which means "not evaluable" stands out.</summary>
    public void ExplainVisits(ResponseQuery[] queries)
    {
        string Counted(IEnumerable<int> chosen)
        {
            var results = chosen.Select(row => PatientRows.Shorten(rows.Table[row, resultColumn]).ToUpperInvariant());
            var counts = results.CountBy(result => result).OrderBy(pair => pair.Key, StringComparer.Ordinal);
            return string.Join(", ", counts.Select(pair => $"'{pair.Key}' ({pair.Value:N0})").DefaultIfEmpty("none"));
        }

        var byEvaluable = AnalysedRows(queries).ToLookup(IsEvaluable);
        var parameters = string.Join(", ", queries.Select(query => query.Parameter).Distinct());
        reading.Account.Add(
            $"{parameters}: evaluable assessments are {Counted(byEvaluable[true])}; "
                + $"not evaluable, and so no visits, are {Counted(byEvaluable[false])}"
        );
    }

    private double DaysPerUnit()
    {
        if (reading.Unit is { } unit)
            return TrialClock.DaysIn(unit);
        throw new InputException(
            "To place responses among the times in AVAL, their unit must be known. Give it with --time-unit."
        );
    }

    private int[] AnalysedRows(ResponseQuery[] queries) =>
        [.. Enumerable.Range(0, rows.Table.RowCount).Where(row => IsAssessment(row, queries))];

    private bool IsAssessment(int row, ResponseQuery[] queries) =>
        queries.Any(query => IsOfParameter(row, query)) && IsAnalysed(row);

    private bool IsEvaluable(int row)
    {
        var result = rows.Table[row, resultColumn];
        return !Table.IsMissing(result) && !NotEvaluable.GetAlternateLookup<ReadOnlySpan<char>>().Contains(result);
    }

    /// <summary>RECIST's NON-CR/NON-PD mentions progression only to deny it.</summary>
    private bool ShowsProgression(int row)
    {
        var result = rows.Table[row, resultColumn].ToString();
        if (!isProgression.TryGetValue(result, out var shows))
        {
            shows = Vocabulary.MentionsProgression(result) && !Vocabulary.MeansNoEvent(result);
            isProgression[result] = shows;
        }

        return shows;
    }

    private string DatesUsed() => UsesDates ? "ADT and STARTDT" : "ADY";

    private void Explain(ResponseQuery query, int responses, int unflagged)
    {
        var leftOut = unflagged > 0 ? $"; {unflagged:N0} without ANL01FL = Y left out" : "";
        reading.Account.Add(
            $"{query.Parameter}: {Names.Count(responses, "assessment")} of {string.Join('/', query.Results)}, "
                + $"timed by {DatesUsed()}{leftOut}"
        );
        NoteTimingByStudyDay();
    }

    private void NoteTimingByStudyDay()
    {
        if (UsesDates)
            return;
        var lacking = dateColumn < 0 ? $"{rows.Table.Name} has no ADT" : $"{reading.Source.Table.Name} has no STARTDT";
        reading.Notes.Add(
            $"{lacking}, so responses are timed by ADY. That is right only if ADY and AVAL count from the same day. "
                + "ADY often counts from the first dose, and AVAL from randomisation."
        );
    }

    private bool IsOfParameter(int row, ResponseQuery query) =>
        rows.Table[row, parameterColumn].Equals(query.Parameter, StringComparison.OrdinalIgnoreCase);

    private bool IsAnalysed(int row) =>
        analysisFlagColumn < 0 || PatientRows.Flag(rows.Table[row, analysisFlagColumn]) == true;

    private bool IsResponse(int row, ResponseQuery query) =>
        IsOfParameter(row, query)
        && query.Results.Contains(rows.Table[row, resultColumn].ToString(), StringComparer.OrdinalIgnoreCase)
        && IsAnalysed(row);

    /// <summary>
    /// ADT − STARTDT + 1 if the files have those columns, and otherwise ADY; null if a value is missing.
    /// </summary>
    private double? StudyDay(int row, int rowOfStart)
    {
        if (UsesDates)
            return AdamDays.Between(reading.Source, rowOfStart, startDateColumn, rows, row, dateColumn) + 1;
        return studyDayColumn >= 0 && rows.Numbers.TryRead(row, studyDayColumn, out var studyDay) ? studyDay : null;
    }
}
