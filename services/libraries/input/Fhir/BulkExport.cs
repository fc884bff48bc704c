using System.Text.Json;
using Sojourn.Text;
using static Sojourn.Fhir.JsonMembers;

namespace Sojourn.Fhir;

/// <summary>
/// What a Bulk Data export says about itself: in the server's manifest, and in the log.ndjson that SMART's clients
/// write beside the resources.
/// </summary>
internal sealed class BulkExport(ImportDiagnostics diagnostics)
{
    private const string Incomplete = "incomplete export";

    private readonly Dictionary<string, (long Count, string Place)> listedByType = [];
    private readonly Dictionary<string, long> foundByType = [];

    /// <summary>Whether it was asked only for what has changed since some time, and so lacks histories.</summary>
    public bool HoldsOnlyChanges { get; private set; }

    public static bool IsManifest(JsonElement json) => TextOf(json, "transactionTime") is not null;

    public static bool IsLogEntry(JsonElement json) => TextOf(json, "eventId") is not null;

    public void CountResource(string type) => foundByType[type] = foundByType.GetValueOrDefault(type) + 1;

    public void AddManifest(JsonElement manifest, string place)
    {
        NoteRequest(TextOf(manifest, "request"));
        if (List(manifest, "error").Length > 0)
            diagnostics.Notice(Incomplete, place, "The Bulk Data manifest lists errors, so resources may be missing.");

        // A file's count is optional, but a file that is listed holds something.
        foreach (var files in List(manifest, "output").GroupBy(file => TextOf(file, "type") ?? ""))
        {
            var count = files.Sum(file => Number(file, "count") ?? 1);
            if (count > listedByType.GetValueOrDefault(files.Key).Count)
                listedByType[files.Key] = (count, place);
        }
    }

    public void AddLogEntry(JsonElement entry, string place)
    {
        var detail = Member(entry, "eventDetail");
        NoteRequest(TextOf(detail, "exportUrl"));
        HoldsOnlyChanges |= TextOf(Member(detail, "requestParameters"), "_since") is not (null or "");

        var isError = TextOf(entry, "eventId") is "status_error" or "download_error";
        if (isError || Number(detail, "errorFileCount") > 0 || Number(detail, "totalErrorFileCount") > 0)
            diagnostics.Notice(Incomplete, place, "The Bulk Data log reports errors, so resources may be missing.");
    }

    /// <summary>Compares the whole input with the manifest.</summary>
    public IEnumerable<(string Kind, string Place, string Message)> Shortfalls()
    {
        foreach (var (type, listed) in listedByType)
        {
            var found = foundByType.GetValueOrDefault(type);
            if (found >= listed.Count || !Hl7.Fhir.Model.ModelInfo.IsKnownResource(type))
                continue;

            var resources = Names.Count(listed.Count, $"{type} resource");
            var message = $"The Bulk Data manifest lists at least {resources}, and the input has {found:N0}.";
            yield return (Incomplete, listed.Place, message);
        }
    }

    private void NoteRequest(string? url) => HoldsOnlyChanges |= url?.Contains("_since=") == true;
}
