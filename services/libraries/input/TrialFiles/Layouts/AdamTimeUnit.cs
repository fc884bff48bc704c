using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Finds the unit of the times in AVAL, in a CDISC ADTTE file.</summary>
internal static class AdamTimeUnit
{
    /// <summary>
    /// AVALU's word, or the user's, or days if AVAL counts the days from STARTDT to ADT; or else null.
    /// </summary>
    /// <param name="parameters">The parameters that are read. Others may have any unit.</param>
    /// <param name="given">What --time-unit says.</param>
    public static TimeUnit? Of(
        PatientRows source,
        int parameterColumn,
        int timeColumn,
        string[] parameters,
        TimeUnit? given
    )
    {
        var table = source.Table;
        bool IsRead(int row) =>
            parameters.Contains(table[row, parameterColumn].ToString(), StringComparer.OrdinalIgnoreCase);

        int[] rows = [.. Enumerable.Range(0, table.RowCount).Where(IsRead)];
        var stated = StatedUnit(table, rows);
        if (stated is not null && given is not null && given != stated)
        {
            throw new InputException(
                $"AVALU says that the times are in {stated.Value.ToString().ToLowerInvariant()}, "
                    + $"so --time-unit cannot be {given.Value.ToString().ToLowerInvariant()}."
            );
        }

        if ((stated ?? given) is { } known)
            return known;
        return CountsDays(source, timeColumn, rows) ? TimeUnit.Days : null;
    }

    /// <summary>The unit in AVALU, in the singular or the plural; null if there is none that is known.</summary>
    private static TimeUnit? StatedUnit(Table table, int[] rows)
    {
        var unitColumn = table.Find("AVALU");
        if (unitColumn < 0)
            return null;

        var singulars = rows.Select(row => table[row, unitColumn].ToString().ToUpperInvariant().TrimEnd('S'));
        string[] units = [.. singulars.Where(text => text != "").Distinct()];
        if (units.Length > 1)
        {
            throw new InputException(
                $"The parameters of {table.Name} have different units in AVALU: {Names.List(units)}. Put them in one."
            );
        }

        if (units.Length == 1 && Enum.TryParse<TimeUnit>($"{units[0]}s", ignoreCase: true, out var unit))
            return unit;
        return null;
    }

    /// <summary>Whether AVAL is always from ADT − STARTDT to one more, as the start may be day 0 or day 1.</summary>
    private static bool CountsDays(PatientRows source, int timeColumn, int[] rows)
    {
        var table = source.Table;
        var startColumn = table.Find("STARTDT");
        var dateColumn = table.Find("ADT");
        if (startColumn < 0 || dateColumn < 0)
            return false;

        foreach (var row in rows)
        {
            if (!source.Numbers.TryRead(row, timeColumn, out var time))
                return false;

            if (Days(source, row, startColumn, dateColumn) is not { } days || Math.Abs(time - days - 0.5) > 0.5)
                return false;
        }

        return true;
    }

    /// <summary>An order of day and month that is in doubt must not stop a file whose dates are not needed.</summary>
    private static double? Days(PatientRows source, int row, int startColumn, int dateColumn)
    {
        var table = source.Table;
        if (source.Dates.IsDateColumn(startColumn) || source.Dates.IsDateColumn(dateColumn))
        {
            return DateText.Read(table[row, dateColumn], DateOrder.Dmy)
                - DateText.Read(table[row, startColumn], DateOrder.Dmy);
        }
        return ColumnValues.AsNumber(table[row, dateColumn].ToString())
            - ColumnValues.AsNumber(table[row, startColumn].ToString());
    }
}
