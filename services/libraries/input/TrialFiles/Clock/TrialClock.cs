using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// Turns the cells that say when something happened into times since enrolment. Dates count in whole days.
/// </summary>
internal sealed class TrialClock
{
    /// <summary>What --enrolment says to count from each patient's earliest date.</summary>
    private const string EarliestDate = "first";

    private readonly PatientRows source;
    private readonly bool hasDates;
    private readonly bool hasLastContact;
    private readonly int[] columns;
    private readonly double daysPerUnit;

    /// <summary>Whether the cells are calendar days. If not, they are times since enrolment already.</summary>
    private readonly bool countsDays;

    /// <summary>The day on which the current patient enrolled.</summary>
    private double origin;

    /// <param name="source">The rows that say when things happened.</param>
    /// <param name="subjects">Where else the enrolment date may be.</param>
    /// <param name="options">The user's say.</param>
    /// <param name="columns">The columns that will be read.</param>
    public TrialClock(PatientRows source, PatientRows? subjects, ReadOptions options, params int[] columns)
    {
        this.source = source;
        this.columns = columns;
        var firstDated = Array.FindIndex(columns, source.Dates.IsDateColumn);
        var dateColumn = firstDated >= 0 ? source.Table.Columns[columns[firstDated]] : null;
        Enrolment = FindEnrolment(new(source, subjects, columns), options.EnrolmentColumn, dateColumn);
        if (dateColumn is not null && Enrolment is { HoldsDates: false })
        {
            throw new InputException(
                $"The column '{Enrolment.Name}' must hold dates of enrolment, as '{dateColumn}' holds dates."
            );
        }

        // Dates that lost their format, as in a CSV from SAS or Excel, are day numbers, and so is their enrolment.
        var hasDayNumbers = options.EnrolmentColumn is not null && Enrolment is not { HoldsDates: true };
        hasDates = dateColumn is not null;
        hasLastContact = options.LastContactColumn is not null;
        countsDays = hasDates || hasDayNumbers;
        Unit = countsDays ? options.TimeUnit ?? TimeUnit.Days : options.TimeUnit;
        daysPerUnit = DaysIn(Unit ?? TimeUnit.Days);
    }

    /// <summary>The unit of the times, if it is known.</summary>
    public TimeUnit? Unit { get; }

    /// <summary>The column of enrolment dates, if there is one.</summary>
    public PatientColumn? Enrolment { get; }

    /// <summary>The time of day of the last date that was read, as a share of a day.</summary>
    public double TimeOfDay { get; private set; }

    public static double DaysIn(TimeUnit unit) => TimeUnits.Days(unit.ToString().ToLowerInvariant())!.Value;

    /// <summary>Finds a patient's enrolment, from which the following reads count. False if it has a fault.</summary>
    public bool Start(int patient)
    {
        if (!countsDays)
            return true;
        if (Enrolment is not null)
            return StartAtEnrolment(patient, Enrolment);

        origin = EarliestDay(patient);
        return true;
    }

    /// <summary>The row of a patient that has their earliest time. Of several, it is the first.</summary>
    public int EarliestRow(int patient) =>
        source[patient].ToArray().MinBy(row => ReadDay(source, row, columns[0]) ?? double.PositiveInfinity);

    /// <summary>Reads a cell of the current patient as a time since enrolment.</summary>
    /// <param name="logsFault">Whether it is a fault if the cell holds no such time.</param>
    public bool TryRead(int row, int column, out double time, bool logsFault = true)
    {
        if (!countsDays)
        {
            return logsFault
                ? source.TryReadTime(row, column, out time)
                : source.Numbers.TryRead(row, column, out time) && time >= 0;
        }

        time = 0;
        if (ReadDay(source, row, column) is not { } day)
            return logsFault && source.IsPresent(row, column) && RefuseDate(source, row, column);
        if (IsPlaceholder(day))
            return logsFault && RefusePlaceholder(source, row, column);

        var wholeDay = Math.Floor(day);
        time = (wholeDay - origin) / daysPerUnit;
        TimeOfDay = day - wholeDay;
        if (time >= 0 || !logsFault)
            return time >= 0;

        var tooEarlyBy = Names.Count((long)(origin - wholeDay), "day");
        return source.Refuse(
            row,
            "event before enrolment",
            $"'{source.Table.Columns[column]}' is {source.Table[row, column]}, {tooEarlyBy} before enrolment."
        );
    }

    private static bool RefuseDate(PatientRows rows, int row, int column) =>
        rows.RefuseCell(row, column, "not a date", "which is not a whole, valid date.");

    /// <param name="named">What --enrolment says.</param>
    /// <param name="dateColumn">The name of a time column that holds dates, if any does.</param>
    private PatientColumn? FindEnrolment(EnrolmentSearch search, string? named, string? dateColumn)
    {
        // A column that is called "first" takes precedence over the keyword.
        if (named == EarliestDate && source.Table.Find(EarliestDate) < 0)
            return null;
        if (named is not null)
            return search.Named(named);
        if (dateColumn is null)
        {
            search.RefuseDayNumbers();
            return null;
        }

        if (search.ByUsualName() is { } usual)
            return usual;
        throw new InputException(
            $"{source.Table.Name} has dates in the column '{dateColumn}', but no start date to count from. "
                + "Name the column of enrolment dates with --enrolment, "
                + "or say --enrolment first if each patient's earliest date is their enrolment."
        );
    }

    private bool RefusePlaceholder(PatientRows rows, int row, int column)
    {
        // A time can be missing only beside a separate last contact, which then says how long the patient was followed.
        var mayBeMissing = hasLastContact && rows == source && columns.Count(column) == 1;
        var option = OptionSyntax.Line("--missing-code", rows.Table[row, column].ToString());
        var remedy = mayBeMissing
            ? $"If it means that there is none, say {option}."
            : "This date is needed, so put in the true one.";
        return rows.RefuseCell(row, column, "placeholder date", $"which is no real date. {remedy}");
    }

    private bool IsPlaceholder(double day) => hasDates && DateText.IsPlaceholder(day);

    private double EarliestDay(int patient)
    {
        var earliest = double.PositiveInfinity;
        foreach (var row in source[patient])
        {
            foreach (var column in columns)
            {
                if (ReadDay(source, row, column) is { } day)
                    earliest = Math.Min(earliest, Math.Floor(day));
            }
        }

        return earliest;
    }

    /// <summary>The date may be left out of some of the patient's rows, but those that have it must agree.</summary>
    private bool StartAtEnrolment(int patient, PatientColumn enrolment)
    {
        var (rows, column) = enrolment;
        var patientThere = rows == source ? patient : rows.IndexOf(source.Ids[patient]);
        var ownRows = rows[patientThere];
        List<(int Row, double? Day)> dates = [];
        foreach (var row in ownRows)
        {
            if (!Table.IsMissing(rows.Table[row, column]))
                dates.Add((row, ReadDay(rows, row, column)));
        }

        if (dates.Count == 0)
        {
            return rows.Refuse(
                ownRows[0],
                "no start date",
                $"the patient has events but no start date: '{enrolment.Name}' is missing."
            );
        }

        origin = Math.Floor(dates[0].Day ?? 0);
        foreach (var (row, day) in dates)
        {
            if (day is null)
                return RefuseDate(rows, row, column);
            if (IsPlaceholder(day.Value))
                return RefusePlaceholder(rows, row, column);
            if (Math.Floor(day.Value) != origin)
            {
                return rows.Refuse(
                    row,
                    "changing enrolment",
                    $"'{enrolment.Name}' differs from that in row {rows.Table.RowNumber(dates[0].Row)}."
                );
            }
        }

        return true;
    }

    /// <summary>
    /// A cell as a date where the file has dates, and otherwise as a day number; null if it is not one.
    /// </summary>
    private double? ReadDay(PatientRows rows, int row, int column)
    {
        if (rows.Dates.IsDateColumn(column) || columns.Any(source.Dates.IsDateColumn))
            return rows.Dates.Read(row, column);
        return rows.Numbers.TryRead(row, column, out var day) ? day : null;
    }
}
