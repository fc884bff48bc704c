using System.Globalization;
using Sojourn.Estimation;

namespace Sojourn.Ledger;

/// <summary>A clinical cut-off date. What happened on that day still counts.</summary>
internal sealed class CutOff
{
    private readonly int day;
    private readonly double daysPerUnit;
    private readonly string column;

    public CutOff(string date, V1.TrialDefinition definition)
    {
        day = Day(date) ?? throw new InputException("The cut-off must be a date such as 2021-03-04.");
        (column, daysPerUnit) =
            definition.EnrolmentColumn is not "" && TimeUnits.Days(definition.TimeUnit) is { } days
                ? (definition.EnrolmentColumn, days)
                : throw new InputException(
                    "A cut-off date needs the trial's enrolment dates and its unit of time. Import it with --enrolment COLUMN and --time-unit."
                );
    }

    public static int? Day(string? date) =>
        DateOnly.TryParseExact(date, "O", CultureInfo.InvariantCulture, DateTimeStyles.None, out var parsed)
            ? parsed.DayNumber
            : null;

    /// <summary>The history up to the cut-off; neither a history nor a finding for a patient who enrolled after it.</summary>
    public (PatientHistory? History, string? Finding) Apply(PatientHistory history)
    {
        if (Day(history.Enrolment.Baseline.GetValueOrDefault(column)) is not { } enrolled)
            return (null, "there is no enrolment date to apply the cut-off to");
        var horizon = (day - enrolled) / daysPerUnit;
        var path = history.Path.FindAll(entry => !Times.Before(horizon, entry.Time));
        return (
            horizon < 0 ? null
            : !Times.Before(horizon, history.LastContact) ? history
            : history with { Path = path, LastContact = Math.Max(horizon, path[^1].Time) },
            null
        );
    }
}
