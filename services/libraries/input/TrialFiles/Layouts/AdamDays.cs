namespace Sojourn.TrialFiles;

/// <summary>ADaM's dates, which an export without their format leaves as day numbers.</summary>
internal static class AdamDays
{
    /// <summary>
    /// SAS's and Excel's day 0 lie 60 years apart, so at most one puts two dates within this many days.
    /// </summary>
    private const double ThirtyYears = 10_957;

    private static readonly int[] DayZeros = [new DateOnly(1960, 1, 1).DayNumber, new DateOnly(1899, 12, 30).DayNumber];

    /// <summary>The whole days from one cell to another; null if either is neither a date nor a day number.</summary>
    public static double? Between(
        PatientRows first,
        int firstRow,
        int firstColumn,
        PatientRows second,
        int secondRow,
        int secondColumn
    )
    {
        var start = Read(first, firstRow, firstColumn);
        var end = Read(second, secondRow, secondColumn);
        if (start is null || end is null)
            return null;
        if (start.IsDate == end.IsDate)
            return end.Value - start.Value;

        foreach (var dayZero in DayZeros)
        {
            var days = end.Value - start.Value + (start.IsDate ? dayZero : -dayZero);
            if (Math.Abs(days) < ThirtyYears)
                return days;
        }

        return null;
    }

    private static Day? Read(PatientRows rows, int row, int column)
    {
        if (rows.Dates.Read(row, column) is { } date)
            return new(Math.Floor(date), IsDate: true);
        return rows.Numbers.TryRead(row, column, out var number) ? new(Math.Floor(number), IsDate: false) : null;
    }

    private sealed record Day(double Value, bool IsDate);
}
