using System.Runtime.InteropServices;

namespace Sojourn.TrialFiles;

/// <summary>A list of values for each patient, end to end, filled one patient after another.</summary>
internal sealed class PatientLists<T>
{
    private readonly List<T> values = [];

    /// <summary>
    /// Where each patient's values end. Patients are not listed until the first value, to save memory.
    /// </summary>
    private readonly List<int> ends = [];

    private int patientsBeforeFirstValue;

    public ReadOnlySpan<T> this[int patient]
    {
        get
        {
            var listed = patient - patientsBeforeFirstValue;
            if (listed < 0)
                return [];

            var start = listed == 0 ? 0 : ends[listed - 1];
            return CollectionsMarshal.AsSpan(values)[start..ends[listed]];
        }
    }

    /// <summary>Adds to the current patient's list.</summary>
    public void Add(T value) => values.Add(value);

    public void EndPatient()
    {
        if (values.Count == 0)
            patientsBeforeFirstValue++;
        else
            ends.Add(values.Count);
    }
}
