namespace Sojourn.Estimation;

/// <summary>Some times since enrolment for each patient, end to end. A patient's times ascend.</summary>
/// <param name="Starts">Patient i's records run from Starts[i] up to, but not including, Starts[i + 1].</param>
/// <param name="Times">The time of each record.</param>
internal sealed record PatientTimes(int[] Starts, double[] Times)
{
    public int PatientCount => Starts.Length - 1;

    public ReadOnlySpan<double> TimesOf(int patient) => Times.AsSpan(Starts[patient]..Starts[patient + 1]);

    public IEnumerable<int> RecordsOf(int patient) =>
        Enumerable.Range(Starts[patient], Starts[patient + 1] - Starts[patient]);

    /// <summary>The chosen patients' times, in the order given.</summary>
    public PatientTimes Select(int[] patients)
    {
        var starts = new int[patients.Length + 1];
        for (var i = 0; i < patients.Length; i++)
            starts[i + 1] = starts[i] + TimesOf(patients[i]).Length;
        return new(starts, [.. patients.SelectMany(RecordsOf).Select(record => Times[record])]);
    }
}
