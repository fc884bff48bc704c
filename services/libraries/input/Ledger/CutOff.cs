using System.Globalization;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Ledger;

/// <summary>A clinical cut-off date. What happened on that day still counts.</summary>
internal sealed class CutOff
{
    private readonly int day;
    private readonly double daysPerUnit;
    private readonly string enrolmentColumn;

    public CutOff(string date, V1.TrialDefinition definition)
    {
        if (Day(date) is not { } cutOffDay)
            throw new InputException("The cut-off must be a date such as 2021-03-04.");
        if (definition.EnrolmentColumn is "" || TimeUnits.Days(definition.TimeUnit) is not { } days)
        {
            throw new InputException(
                "A cut-off date needs the trial's enrolment dates and its unit of time. "
                    + "Import it with --enrolment COLUMN and --time-unit."
            );
        }

        day = cutOffDay;
        daysPerUnit = days;
        enrolmentColumn = definition.EnrolmentColumn;
    }

    /// <summary>The day number of a date such as 2021-03-04; null for any other text.</summary>
    public static int? Day(string? date) =>
        DateOnly.TryParseExact(date, "O", CultureInfo.InvariantCulture, DateTimeStyles.None, out var parsed)
            ? parsed.DayNumber
            : null;

    /// <summary>The history, censored at the cut-off.</summary>
    public Resolution Apply(PatientHistory history)
    {
        if (Day(history.Enrolment.Baseline.GetValueOrDefault(enrolmentColumn)) is not { } enrolmentDay)
            return Resolution.LeftOut("there is no enrolment date to apply the cut-off to");

        // The cut-off as a time since this patient's enrolment, in the trial's unit.
        var horizon = (day - enrolmentDay) / daysPerUnit;
        if (horizon < 0)
            return Resolution.NotInTrial;
        if (!Trial.IsBefore(horizon, history.LastContact))
            return Resolution.Of(history);

        bool Counts(double time) => !Trial.IsBefore(horizon, time);
        var path = history.Path.FindAll(entry => Counts(entry.Time));
        var visits = Array.FindAll(history.Visits, Counts);
        var later = Array.FindAll(history.Later, record => Counts(record.Time));

        // What is kept may lie after the horizon by a rounding error.
        double[] ends = [horizon, path[^1].Time, visits.LastOrDefault(), later.LastOrDefault()?.Time ?? 0];
        return Resolution.Of(
            new PatientHistory(history.Enrolment, path, ends.Max()) { Visits = visits, Later = later }
        );
    }
}
