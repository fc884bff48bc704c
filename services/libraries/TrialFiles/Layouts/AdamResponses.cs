using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>The assessments that count as a response: those of one parameter that have one of some results.</summary>
internal sealed record ResponseQuery(string Parameter, string[] Results);

/// <summary>CDISC ADRS: the first assessment with one of some results gives the time of response.</summary>
internal sealed class AdamResponses(PatientRows rows, Reading reading)
{
    /// <summary>Complete and partial response.</summary>
    private static readonly string[] DefaultResults = ["CR", "PR"];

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
        if (reading.Unit is not { } unit)
        {
            throw new InputException(
                "To place responses among the times in AVAL, their unit must be known. Give it with --time-unit."
            );
        }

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
                first = Math.Min(first ?? double.PositiveInfinity, day.Value / TrialClock.DaysIn(unit));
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

    private string DatesUsed() => UsesDates ? "ADT and STARTDT" : "ADY";

    private void Explain(ResponseQuery query, int responses, int unflagged)
    {
        var leftOut = unflagged > 0 ? $"; {unflagged:N0} without ANL01FL = Y left out" : "";
        reading.Account.Add(
            $"{query.Parameter}: {Names.Count(responses, "assessment")} of {string.Join('/', query.Results)}, "
                + $"timed by {DatesUsed()}{leftOut}"
        );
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
