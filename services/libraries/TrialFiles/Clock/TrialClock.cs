using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Turns the cells that say when something happened into times since enrolment. Dates count in whole days.</summary>
internal sealed class TrialClock
{
    private const string FirstRow = "first";

    private static readonly string[] EnrolmentNames =
    [
        "enrolment",
        "enrollment",
        "enrolled",
        "enrolment_date",
        "enrollment_date",
        "enrol_date",
        "enroll_date",
        "date_enrolled",
        "randomised",
        "randomized",
        "randomisation_date",
        "randomization_date",
        "rand_date",
        "RANDDT",
        "start_date",
        "entry_date",
    ];

    private readonly PatientRows source;
    private readonly int[] columns;
    private readonly double daysPerUnit;
    private readonly bool countsDays;
    private double origin;

    /// <param name="source">The rows that say when things happened.</param>
    /// <param name="subjects">Where else the enrolment date may be.</param>
    /// <param name="options">The user's say.</param>
    /// <param name="columns">The columns that will be read.</param>
    public TrialClock(PatientRows source, PatientRows? subjects, ReadOptions options, params int[] columns)
    {
        (this.source, this.columns) = (source, columns);
        var dated = Array.FindIndex(columns, source.Dates.IsDateColumn);
        if (options.EnrolmentColumn is not FirstRow || source.Table.Find(FirstRow) >= 0)
            Enrolment = FindEnrolment(subjects, options.EnrolmentColumn, dated >= 0);
        if (dated >= 0 && Enrolment is null && options.EnrolmentColumn is null)
        {
            throw new InputException(
                $"{source.Table.Name} has dates in the column '{source.Table.Columns[columns[dated]]}', but no start date to count from. "
                    + "Name the column of enrolment dates with --enrolment, or say --enrolment first if each patient's earliest date is their enrolment."
            );
        }

        if (dated < 0 && options.EnrolmentColumn is null && DayNumbersOfEnrolment() is { } suspect)
            throw new InputException(
                $"'{source.Table.Columns[columns[0]]}' and '{suspect}' in {source.Table.Name} look like dates that have become day numbers. To count from enrolment, say --enrolment {suspect}."
            );

        // Dates that lost their format, as in a CSV from SAS or Excel, are day numbers, and so is their enrolment.
        countsDays =
            dated >= 0
            || (
                options.EnrolmentColumn is not null
                && (Enrolment is not var (rows, column) || !rows.Dates.IsDateColumn(column))
            );
        Unit = countsDays ? options.TimeUnit ?? TimeUnit.Days : options.TimeUnit;
        daysPerUnit = DaysIn(Unit ?? TimeUnit.Days);
        if (dated >= 0 && Enrolment is var (holder, held) && !holder.Dates.IsDateColumn(held))
            throw new InputException(
                $"The column '{holder.Table.Columns[held]}' must hold dates of enrolment, as '{source.Table.Columns[columns[dated]]}' holds dates."
            );
    }

    /// <summary>The unit of the times, if it is known.</summary>
    public TimeUnit? Unit { get; }

    public (PatientRows Rows, int Column)? Enrolment { get; }

    /// <summary>The time of day of the last date that was read, as a share of a day.</summary>
    public double TimeOfDay { get; private set; }

    public static double DaysIn(TimeUnit unit) => TimeUnits.Days(unit.ToString().ToLowerInvariant())!.Value;

    /// <summary>Finds a patient's enrolment, from which the following reads count.</summary>
    public bool Start(int patient)
    {
        if (!countsDays)
            return true;
        if (Enrolment is not var (rows, column))
        {
            origin = double.PositiveInfinity;
            foreach (var row in source[patient])
                origin = columns.Select(each => Day(source, row, each) ?? origin).Append(origin).Min(Math.Floor);
            return true;
        }

        var own = rows[rows == source ? patient : rows.IndexOf(source.Ids[patient])];
        var days = own.ToArray()
            .Where(row => !Table.IsMissing(rows.Table[row, column]))
            .Select(row => (Row: row, Day: Day(rows, row, column)))
            .ToArray();
        if (days is [])
            return rows.Refuse(
                own[0],
                "no start date",
                $"the patient has events but no start date: '{rows.Table.Columns[column]}' is missing."
            );
        origin = Math.Floor(days[0].Day ?? 0);
        return days.All(each =>
            each.Day is null
                ? NotADate(rows, each.Row, column)
                : Math.Floor(each.Day.Value) == origin
                    || rows.Refuse(
                        each.Row,
                        "changing enrolment",
                        $"'{rows.Table.Columns[column]}' differs from that in row {rows.Table.RowNumber(days[0].Row)}."
                    )
        );
    }

    public bool TryRead(int row, int column, out double time)
    {
        if (!countsDays)
            return source.TryReadTime(row, column, out time);
        time = 0;
        if (Day(source, row, column) is not { } day)
            return source.IsPresent(row, column) && NotADate(source, row, column);
        (time, TimeOfDay) = ((Math.Floor(day) - origin) / daysPerUnit, day - Math.Floor(day));
        return time >= 0
            || source.Refuse(
                row,
                "event before enrolment",
                $"'{source.Table.Columns[column]}' is {source.Table[row, column]}, {Names.Count((long)(origin - Math.Floor(day)), "day")} before enrolment."
            );
    }

    private static bool NotADate(PatientRows rows, int row, int column) =>
        rows.Refuse(
            row,
            "not a date",
            $"'{rows.Table.Columns[column]}' is '{PatientRows.Shorten(rows.Table[row, column])}', which is not a whole, valid date."
        );

    /// <summary>A column with a usual name for enrolment, if it and the times are numbers too large to be anything but dates.</summary>
    private string? DayNumbersOfEnrolment() =>
        source.Table.Find(EnrolmentNames) is >= 0 and var column
        && !columns.Contains(column)
        && source.Numbers.TryRead(0, column, out var enrolled)
        && source.Numbers.TryRead(0, columns[0], out var time)
        && enrolled > 10_000
        && time >= enrolled
            ? source.Table.Columns[column]
            : null;

    private double? Day(PatientRows rows, int row, int column) =>
        rows.Dates.IsDateColumn(column) || columns.Any(source.Dates.IsDateColumn) ? rows.Dates.Read(row, column)
        : rows.Numbers.TryRead(row, column, out var day) ? day
        : null;

    private (PatientRows, int)? FindEnrolment(PatientRows? subjects, string? named, bool isNeeded)
    {
        PatientRows[] places = subjects is null ? [source] : [source, subjects];
        var found = places
            .SelectMany(rows =>
                (
                    named is not null ? [named]
                    : isNeeded ? EnrolmentNames
                    : []
                ).Select(name => (Rows: rows, Column: rows.Table.Find(name)))
            )
            .Where(place =>
                place.Column >= 0
                && (
                    named is not null
                    || (
                        place.Rows.Dates.IsDateColumn(place.Column)
                        && !(place.Rows == source && columns.Contains(place.Column))
                    )
                )
            )
            .DistinctBy(place => place.Rows.Table.Columns[place.Column].ToUpperInvariant())
            .ToArray();
        return found switch
        {
            [var only] => only,
            [] when named is not null => (places[^1], places[^1].Table.Require(named, "for the enrolment")),
            [] => null,
            _ => throw new InputException(
                $"The start date could be any of {Names.List([.. found.Select(place => place.Rows.Table.Columns[place.Column])])}. Name it with --enrolment."
            ),
        };
    }
}
