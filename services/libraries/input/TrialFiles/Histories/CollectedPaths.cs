using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>The paths as a layout found them, with the states still numbered in the order that they were met.</summary>
/// <param name="LastContacts">By patient, when follow-up ended.</param>
/// <param name="EntryRows">By entry of the paths, the table's row that gave it.</param>
/// <param name="LastRows">By patient, the table's row that gave the last contact.</param>
internal sealed record CollectedPaths(
    string[] StateNames,
    Paths Paths,
    double[] LastContacts,
    List<int> EntryRows,
    List<int> LastRows
)
{
    public int PatientCount => LastContacts.Length;
}
