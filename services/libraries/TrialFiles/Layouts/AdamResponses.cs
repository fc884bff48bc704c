using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>CDISC ADRS: the first assessment with one of some results gives the time of response.</summary>
internal sealed class AdamResponses(PatientRows rows, Reading reading)
{
    private readonly int code = rows.Table.Require("PARAMCD", "for the parameter"),
        result = rows.Table.Require("AVALC", "for the response");
    private readonly int date = rows.Table.Find("ADT"),
        start = reading.Source.Table.Find("STARTDT"),
        studyDay = rows.Table.Find("ADY"),
        used = rows.Table.Find("ANL01FL");

    /// <summary>Reads PARAMCD[:RESULT/RESULT…]. The results are by default CR and PR.</summary>
    public (string Code, string[] Results) Query(string source)
    {
        var (parts, codes) = (source.Split(':', 2), rows.Distinct(code));
        var parameter = codes[
            Lookup.Require(
                codes,
                parts[0],
                $"Neither {reading.Source.Table.Name} nor {rows.Table.Name} has a parameter '{parts[0]}'."
            )
        ];
        var (results, seen) = (
            parts.Length > 1 ? parts[1].Split('/', StringSplitOptions.TrimEntries) : ["CR", "PR"],
            rows.Distinct(result)
        );
        if (!results.Any(wanted => Names.IndexOf(seen, wanted) >= 0))
            throw new InputException(
                $"No row of {rows.Table.Name} has AVALC {Names.List(results)}. Name the responses as in {parameter}:CR/PR. {Names.Choices(seen, results[0])}"
            );
        return (parameter, results);
    }

    /// <summary>The time of a patient's first such response, counted as AVAL is, with the start as day 1; infinity if there is none.</summary>
    public double FirstTime(int patient, (string Code, string[] Results) query)
    {
        var unit = reading.Unit
            ?? throw new InputException(
                "To place responses among the times in AVAL, their unit must be known. Give it with --time-unit."
            );
        var (table, first) = (rows.Table, double.PositiveInfinity);
        foreach (var row in rows.IndexOf(reading.Source.Ids[patient]) is >= 0 and var own ? rows[own] : [])
        {
            if (
                !table[row, code].Equals(query.Code, StringComparison.OrdinalIgnoreCase)
                || !query.Results.Contains(table[row, result].ToString(), StringComparer.OrdinalIgnoreCase)
                || (used >= 0 && PatientRows.Flag(table[row, used]) != true)
            )
            {
                continue;
            }

            if (Day(row, reading.Source[patient][0]) is >= 0 and var day)
                first = Math.Min(first, day / TrialClock.DaysIn(unit));
            else
                rows.Refuse(row, "undated response", "the response has no date, or one before the start.");
        }

        return first;
    }

    private double? Day(int row, int rowOfStart) =>
        date >= 0
        && start >= 0
        && rows.Dates.Read(row, date) is { } day
        && reading.Source.Dates.Read(rowOfStart, start) is { } origin
            ? Math.Floor(day) - Math.Floor(origin) + 1
        : studyDay >= 0 && rows.Numbers.TryRead(row, studyDay, out var number) ? number
        : null;
}
