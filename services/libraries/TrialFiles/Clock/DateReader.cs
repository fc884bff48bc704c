using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>Reads a table's dates. Whether the day or the month comes first is settled by the dates that can be read one way only.</summary>
internal sealed class DateReader(Table table, DateOrder? given)
{
    private readonly bool?[] isDate = new bool?[table.Columns.Length];
    private DateOrder? order = given;

    /// <summary>Whether most of a column's first values are dates. Eight digits count only from 1900 to 2099.</summary>
    public bool IsDateColumn(int column) =>
        isDate[column] ??= Present(column).Take(25).Sum(row => LooksLikeDate(table[row, column]) ? 1 : -1) > 0;

    public double? Read(int row, int column)
    {
        var cell = table[row, column];
        if (
            order is null
            && DateText.Read(cell, DateOrder.Dmy) is var dayFirst
            && dayFirst == DateText.Read(cell, DateOrder.Mdy)
        )
            return dayFirst;
        return DateText.Read(cell, order ??= Settle(row, column));
    }

    private static bool LooksLikeDate(ReadOnlySpan<char> cell) =>
        (cell.ContainsAnyExceptInRange('0', '9') || cell is ['1', '9', ..] or ['2', '0', ..])
        && cell.Length >= 6
        && DateText.IsDate(cell);

    private IEnumerable<int> Present(int column) =>
        Enumerable.Range(0, table.RowCount).Where(row => !Table.IsMissing(table[row, column]));

    private DateOrder Settle(int row, int column)
    {
        (int Row, int Column)? onlyDayFirst = null,
            onlyMonthFirst = null;
        foreach (
            var cell in Enumerable
                .Range(0, isDate.Length)
                .Where(other => other == column || IsDateColumn(other))
                .SelectMany(Present, (other, at) => (Row: at, Column: other))
        )
        {
            var (dayFirst, monthFirst) = (
                DateText.Read(table[cell.Row, cell.Column], DateOrder.Dmy) is not null,
                DateText.Read(table[cell.Row, cell.Column], DateOrder.Mdy) is not null
            );
            (onlyDayFirst, onlyMonthFirst) = (
                onlyDayFirst ?? (dayFirst && !monthFirst ? cell : null),
                onlyMonthFirst ?? (monthFirst && !dayFirst ? cell : null)
            );
        }

        string Shown((int Row, int Column) cell) =>
            $"'{table[cell.Row, cell.Column]}' (row {table.RowNumber(cell.Row)}, column '{table.Columns[cell.Column]}')";
        return (onlyDayFirst, onlyMonthFirst) switch
        {
            (not null, null) => DateOrder.Dmy,
            (null, not null) => DateOrder.Mdy,
            ({ } day, { } month) => throw new InputException(
                $"{table.Name} has the day first in {Shown(day)}, but the month first in {Shown(month)}. Write all dates alike, best as 2021-03-04."
            ),
            _ => throw new InputException(
                $"{table.Name}: the date {Shown((row, column))} could have the day or the month first, and no date in the file settles which. Say it with --date-order dmy or --date-order mdy."
            ),
        };
    }
}
