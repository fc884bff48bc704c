using Sojourn.Text;

namespace Sojourn.Reports;

/// <summary>
/// What an erasure removed or would remove, in the words that the command line and the web page share.
/// </summary>
public static class ErasureText
{
    public static string Headline(V1.EraseResponse erasure) =>
        erasure.Erased ? "These are erased for good:" : "Nothing is erased yet. These would go for good:";

    public static string[] Items(V1.EraseResponse erasure) =>
        [
            $"{Names.Count(erasure.Events, "event")} of {Names.Count(erasure.Patients, "patient")}",
            $"{Names.Count(erasure.Snapshots, "snapshot")} that had those events",
            $"the stored rules of {CountAnalyses(erasure.Analyses)}, but not the results",
            $"the patient's id in {erasure.LogEntries:N0} of the logged recommendations and reads",
        ];

    public static IEnumerable<string> Warnings(V1.EraseResponse erasure)
    {
        if (erasure.StopsAdvice)
            yield return "The rule in use is among them, so advice stops until a new analysis is promoted.";
        if (erasure.SnapshotsKept > 0)
        {
            yield return $"The data of {Names.Count(erasure.SnapshotsKept, "snapshot")} stay, because they are held "
                + "elsewhere too. If another trial has the same patients, erase them there as well.";
        }

        yield return "Backups, exported bundles and saved reports are not reached.";
    }

    private static string CountAnalyses(int count) => count == 1 ? "1 analysis" : $"{count:N0} analyses";
}
