using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>Where something lies in relation to time zero. The members are in the order of time.</summary>
internal enum Timing
{
    Before,

    /// <summary>At that very moment, or on its day with no times of day to tell which came first.</summary>
    At,
    After,
}

/// <summary>The moment of a patient's first treatment, at which follow-up begins.</summary>
/// <param name="Day">As a day number.</param>
/// <param name="Order">The time of day, as in <see cref="DaySpan"/>.</param>
internal sealed record TimeZero(int Day, int Order = DaySpan.NoTimeOfDay)
{
    /// <summary>When the thing that a resource records began.</summary>
    public Timing WhenBegun(InputResource resource, DateReader dates) =>
        Compare(RecordDates.StartOf(resource.Content), resource, dates);

    /// <summary>
    /// When it had begun and was on record. A diagnosis that is dated back was not known at time zero, and only those
    /// who lived on could get it.
    /// </summary>
    public Timing WhenKnown(InputResource resource, DateReader dates)
    {
        var recordedAt = resource.Content switch
        {
            Condition condition => condition.RecordedDateElement,
            MedicationStatement statement => statement.DateAssertedElement,
            _ => null,
        };
        var recorded = DaySpan.Of(recordedAt) is null ? Timing.Before : Compare(recordedAt, resource, dates);
        if (recorded == Timing.After)
            return recorded;

        var begun = WhenBegun(resource, dates);
        return begun > recorded ? begun : recorded;
    }

    /// <summary>A partial date is imputed only if it could be on either side. A refused one is after.</summary>
    private Timing Compare(DataType? date, InputResource resource, DateReader dates)
    {
        var span = DaySpan.Of(date);
        if (span?.Last < Day)
            return Timing.Before;
        if (span?.First > Day)
            return Timing.After;

        var day = dates.Day(date, RecordDates.NameOf(resource), resource);
        if (day != Day)
            return day < Day ? Timing.Before : Timing.After;

        // The time of day of a period over several days is that of its start, and says nothing here.
        var order = span!.Value.First == span.Value.Last ? span.Value.Order : DaySpan.NoTimeOfDay;
        if (order == Order || order == DaySpan.NoTimeOfDay || Order == DaySpan.NoTimeOfDay)
            return Timing.At;
        return order < Order ? Timing.Before : Timing.After;
    }
}
