using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>
/// Reads a table's dates. Whether the day or the month comes first is settled by the dates that can be read one way
/// only.
/// </summary>
internal sealed class DateReader(Table table, DateOrder? given)
{
    /// <summary>How many of a column's values decide whether it holds dates.</summary>
    private const int SampleSize = 25;

    private readonly bool?[] isDate = new bool?[table.Columns.Length];
    private DateOrder? order = given;

    /// <summary>Whether most of a column's first values are dates. Eight digits count only from 1900 to 2099.</summary>
    public bool IsDateColumn(int column) => isDate[column] ??= IsMostlyDates(column);

    /// <summary>Days since the year 1, with the time of day as the fraction; null if the cell is no date.</summary>
    public double? Read(int row, int column)
    {
        var cell = table[row, column];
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
