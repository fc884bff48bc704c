using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// Reads a table's dates. Whether the day or the month comes first is settled by the dates that can be read one way
/// only.
/// </summary>
internal sealed class DateReader(Table table, DateOrder? given)
{
    /// <summary>How many of a column's values decide whether it holds dates.</summary>
    private const int SampleSize = 25;

    private const int MonthsInYear = 12;

    private readonly bool?[] isDate = new bool?[table.Columns.Length];
    private readonly bool[] isChecked = new bool[table.Columns.Length];
    private DateOrder? order = given;

    /// <summary>Whether most of a column's first values are dates. Eight digits count only from 1900 to 2099.</summary>
    public bool IsDateColumn(int column) => isDate[column] ??= IsMostlyDates(column);

    /// <summary>Days since the year 1, with the time of day as the fraction; null if the cell is no date.</summary>
    public double? Read(int row, int column)
    {
        var cell = table[row, column];
        if (!isChecked[column] && !StartsWithYear(cell) && DateText.IsDate(cell))
            RefuseIfHalfConverted(column);
        if (order is null)
        {
            // The order is settled only when a date depends on it.
            var dayFirst = DateText.Read(cell, DateOrder.Dmy);
            if (dayFirst == DateText.Read(cell, DateOrder.Mdy))
                return dayFirst;
            order = SettleOrder(new(row, column));
        }

        return DateText.Read(cell, order.Value);
    }

    private static bool LooksLikeDate(ReadOnlySpan<char> cell)
    {
        var isAllDigits = !cell.ContainsAnyExceptInRange('0', '9');
        if (isAllDigits && !cell.StartsWith("19") && !cell.StartsWith("20"))
            return false;
        return cell.Length >= DateText.Shortest && DateText.IsDate(cell);
    }

    private static bool StartsWithYear(ReadOnlySpan<char> cell) =>
        cell.Length > 4 && !cell[..4].ContainsAnyExceptInRange('0', '9');

    /// <summary>
    /// A spreadsheet that expects the month first converts 03/04/2021, wrongly, and leaves 13/04/2021 as text. The sign
    /// of it is that every converted date could be swapped, and none of those left as text could.
    /// </summary>
    private void RefuseIfHalfConverted(int column)
    {
        isChecked[column] = true;
        List<Position> converted = [];
        Position? leftAsText = null;
        foreach (var row in RowsWithValue(column))
        {
            var cell = table[row, column];
            var dayFirst = DateText.Read(cell, DateOrder.Dmy);
            var monthFirst = DateText.Read(cell, DateOrder.Mdy);
            if ((dayFirst ?? monthFirst) is not { } day || DateText.IsPlaceholder(day))
                continue;
            var canBeSwapped = DateOnly.FromDayNumber((int)day).Day <= MonthsInYear;
            if (StartsWithYear(cell) != canBeSwapped)
                return;
            if (canBeSwapped)
                converted.Add(new(row, column));
            else if (dayFirst is null || monthFirst is null)
                leftAsText ??= new(row, column);
        }

        if (converted.Count == 0 || leftAsText is null)
            return;
        throw new InputException(
            $"In {table.Name} a spreadsheet seems to have converted only some dates, such as {Describe(converted[0])}, "
                + $"and to have left others as text, such as {Describe(leftAsText)}. The converted ones then "
                + "have day and month "
                + "swapped. Export the file again from its source, or import that column into the spreadsheet as text."
        );
    }

    private bool IsMostlyDates(int column)
    {
        var sample = RowsWithValue(column).Take(SampleSize).ToArray();
        var dates = sample.Count(row => LooksLikeDate(table[row, column]));
        return 2 * dates > sample.Length;
    }

    private IEnumerable<int> RowsWithValue(int column) =>
        Enumerable.Range(0, table.RowCount).Where(row => !Table.IsMissing(table[row, column]));

    /// <summary>Looks through all date columns for dates such as 25/03/2021, which have only one reading.</summary>
    private DateOrder SettleOrder(Position inDoubt)
    {
        Position? onlyDayFirst = null;
        Position? onlyMonthFirst = null;
        for (var column = 0; column < table.Columns.Length; column++)
        {
            if (column != inDoubt.Column && !IsDateColumn(column))
                continue;

            foreach (var row in RowsWithValue(column))
            {
                var readsDayFirst = DateText.Read(table[row, column], DateOrder.Dmy) is not null;
                var readsMonthFirst = DateText.Read(table[row, column], DateOrder.Mdy) is not null;
                if (readsDayFirst && !readsMonthFirst)
                    onlyDayFirst ??= new(row, column);
                if (readsMonthFirst && !readsDayFirst)
                    onlyMonthFirst ??= new(row, column);
            }
        }

        if (onlyDayFirst is not null && onlyMonthFirst is not null)
        {
            throw new InputException(
                $"{table.Name} has the day first in {Describe(onlyDayFirst)}, "
                    + $"but the month first in {Describe(onlyMonthFirst)}. Write all dates alike, best as 2021-03-04."
            );
        }

        if (onlyDayFirst is not null)
            return DateOrder.Dmy;
        if (onlyMonthFirst is not null)
            return DateOrder.Mdy;
        throw new InputException(
            $"{table.Name}: the date {Describe(inDoubt)} could have the day or the month first, "
                + "and no date in the file settles which. Say it with --date-order dmy or --date-order mdy."
        );
    }

    private string Describe(Position cell) =>
        $"'{table[cell.Row, cell.Column]}' (row {table.RowNumber(cell.Row)}, column '{table.Columns[cell.Column]}')";

    private sealed record Position(int Row, int Column);
}
