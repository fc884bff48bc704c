namespace Sojourn.Estimation;

/// <summary>
/// The visits at which patients' states were assessed. The state seen at a visit is the one that the patient's path has
/// then, since a path has each change at the visit that first showed it.
/// </summary>
/// <param name="States">
/// The states that are seen only at visits, in ascending order. If there are none, every time is taken as exact.
/// </param>
/// <param name="Times">Each patient's visits after enrolment, with no time twice.</param>
internal sealed record Visits(int[] States, PatientTimes Times)
{
    public Visits Select(int[] patients) => this with { Times = Times.Select(patients) };

    /// <summary>
    /// A number for each patient that tells different schedules apart, and whose order no unit changes.
    /// </summary>
    public BaselineColumn Fingerprints()
    {
        double SumOfSquares(int patient) => Times.RecordsOf(patient).Sum(visit => Math.Pow(Times.Times[visit], 2));
        return BaselineColumn.OfNumbers("visits", [.. Enumerable.Range(0, Times.PatientCount).Select(SumOfSquares)]);
    }
}
