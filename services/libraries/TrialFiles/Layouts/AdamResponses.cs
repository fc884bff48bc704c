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

        return new(parameter, results);
    }

    /// <summary>
    /// The time of a patient's first such response, counted as AVAL is, with the start as day 1; infinity if there is
    /// none.
    /// </summary>
    /// <param name="patient">The patient's number in ADTTE.</param>
    public double FirstTime(int patient, ResponseQuery query)
    {
        if (reading.Unit is not { } unit)
        {
            throw new InputException(
                "To place responses among the times in AVAL, their unit must be known. Give it with --time-unit."
            );
        }

        var first = double.PositiveInfinity;
        var patientHere = rows.IndexOf(reading.Source.Ids[patient]);
        if (patientHere < 0)
            return first;

        foreach (var row in rows[patientHere])
        {
            if (!IsResponse(row, query))
                continue;

            var day = StudyDay(row, rowOfStart: reading.Source[patient][0]);
            if (day >= 0)
                first = Math.Min(first, day.Value / TrialClock.DaysIn(unit));
            else
                rows.Refuse(row, "undated response", "the response has no date, or one before the start.");
        }

        return first;
    }

    private bool IsResponse(int row, ResponseQuery query)
    {
        var table = rows.Table;
        if (!table[row, parameterColumn].Equals(query.Parameter, StringComparison.OrdinalIgnoreCase))
            return false;
        if (!query.Results.Contains(table[row, resultColumn].ToString(), StringComparer.OrdinalIgnoreCase))
            return false;
        return analysisFlagColumn < 0 || PatientRows.Flag(table[row, analysisFlagColumn]) == true;
    }

    /// <summary>ADT − STARTDT + 1 where both dates are there, or else ADY; null if that is missing too.</summary>
    private double? StudyDay(int row, int rowOfStart)
    {
        var hasDateColumns = dateColumn >= 0 && startDateColumn >= 0;
        var date = hasDateColumns ? rows.Dates.Read(row, dateColumn) : null;
        if (date is not null && reading.Source.Dates.Read(rowOfStart, startDateColumn) is { } start)
            return Math.Floor(date.Value) - Math.Floor(start) + 1;
        if (studyDayColumn >= 0 && rows.Numbers.TryRead(row, studyDayColumn, out var studyDay))
            return studyDay;
        return null;
    }
}
