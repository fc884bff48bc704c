using Google.Protobuf.Collections;
using Grpc.Core;
using Sojourn.Messages;

namespace Sojourn.Client;

/// <summary>
/// The usual calls about trials as single methods, which gather all pages of a list or parts of a stream.
/// </summary>
public static class TrialQueries
{
    public static Task<List<V1.TrialListing>> TrialsAsync(
        this Peers peers,
        CancellationToken cancellation,
        bool withArchived = false
    )
    {
        var request = new V1.ListTrialsRequest { PageSize = Page.Largest, WithArchived = withArchived };
        return AllPagesAsync(
            peers,
            (token, options) => peers.Ingestion.ListTrialsAsync(new(request) { PageToken = token }, options),
            page => (page.Trials, page.NextPageToken),
            cancellation
        );
    }

    /// <param name="trial">Empty for all trials.</param>
    /// <param name="labelOrId">Empty for all snapshots.</param>
    public static Task<List<V1.Snapshot>> SnapshotsAsync(
        this Peers peers,
        string trial,
        string labelOrId,
        CancellationToken cancellation
    )
    {
        var request = new V1.ListSnapshotsRequest
        {
            Trial = trial,
            Snapshot = labelOrId,
            PageSize = Page.Largest,
        };
        return AllPagesAsync(
            peers,
            (token, options) => peers.Ingestion.ListSnapshotsAsync(new(request) { PageToken = token }, options),
            page => (page.Snapshots, page.NextPageToken),
            cancellation
        );
    }

    /// <summary>
    /// The snapshots whose id is, or begins with, this one. Whatever decides which trial owns some data must use this:
    /// a label is chosen by a user, and can spell the id of another trial's snapshot.
    /// </summary>
    /// <param name="trial">Empty for all trials.</param>
    public static async Task<List<V1.Snapshot>> SnapshotsWithIdAsync(
        this Peers peers,
        string trial,
        string id,
        CancellationToken cancellation
    )
    {
        var byLabelOrId = await peers.SnapshotsAsync(trial, id, cancellation);
        return byLabelOrId.FindAll(snapshot => snapshot.SnapshotId.StartsWith(id, StringComparison.OrdinalIgnoreCase));
    }

    public static Task<List<V1.Finding>> FindingsAsync(
        this Peers peers,
        string trial,
        long position,
        CancellationToken cancellation
    )
    {
        var request = new V1.ListFindingsRequest
        {
            Trial = trial,
            Position = position,
            PageSize = Page.Largest,
        };
        return AllPagesAsync(
            peers,
            (token, options) => peers.Ingestion.ListFindingsAsync(new(request) { PageToken = token }, options),
            page => (page.Findings, page.NextPageToken),
            cancellation
        );
    }

    public static Task<List<V1.Change>> ChangesAsync(this Peers peers, string trial, CancellationToken cancellation)
    {
        var request = new V1.ListChangesRequest { Trial = trial, PageSize = Page.Largest };
        return AllPagesAsync(
            peers,
            (token, options) => peers.Ingestion.ListChangesAsync(new(request) { PageToken = token }, options),
            page => (page.Changes, page.NextPageToken),
            cancellation
        );
    }

    public static Task<List<V1.AnalysisListing>> AnalysesAsync(
        this Peers peers,
        string trial,
        CancellationToken cancellation
    )
    {
        var request = new V1.ListAnalysesRequest { Trial = trial, PageSize = Page.Largest };
        return AllPagesAsync(
            peers,
            (token, options) => peers.Gateway.ListAnalysesAsync(new(request) { PageToken = token }, options),
            page => (page.Analyses, page.NextPageToken),
            cancellation
        );
    }

    public static Task<List<V1.HistoryEntry>> HistoryAsync(
        this Peers peers,
        V1.ListHistoryRequest of,
        CancellationToken cancellation
    )
    {
        var request = new V1.ListHistoryRequest(of) { PageSize = Page.Largest };
        return AllPagesAsync(
            peers,
            (token, options) => peers.Audit.ListHistoryAsync(new(request) { PageToken = token }, options),
            page => (page.Entries, page.NextPageToken),
            cancellation
        );
    }

    public static async Task<List<V1.RuleVersion>> VersionsAsync(
        this Peers peers,
        string trial,
        CancellationToken cancellation
    )
    {
        var request = new V1.WatchVersionsRequest { Trial = trial, ExistingOnly = true };
        var messages = await peers.ReadAsync(options => peers.Standing.WatchVersions(request, options), cancellation);
        return messages.ConvertAll(message => message.Version);
    }

    public static async Task<List<V1.RecordedEvent>> EventsAsync(
        this Peers peers,
        V1.ReadEventsRequest request,
        CancellationToken cancellation
    )
    {
        var parts = await peers.ReadAsync(options => peers.Ingestion.ReadEvents(request, options), cancellation);
        return [.. parts.SelectMany(part => part.Events)];
    }

    /// <summary>Takes a snapshot.</summary>
    public static async Task<V1.Snapshot> SnapshotAsync(
        this Peers peers,
        V1.CreateSnapshotRequest request,
        CancellationToken cancellation
    )
    {
        var response = await peers.CallAsync(
            options => peers.Ingestion.CreateSnapshotAsync(request, options),
            cancellation
        );
        return response.Snapshot;
    }

    public static Task<V1.GetTrialResponse> TrialAsync(
        this Peers peers,
        string trial,
        long afterPosition,
        CancellationToken cancellation
    )
    {
        var request = new V1.GetTrialRequest { Trial = trial, AfterPosition = afterPosition };
        return peers.CallAsync(options => peers.Ingestion.GetTrialAsync(request, options), cancellation);
    }

    public static Task<V1.EraseResponse> EraseAsync(
        this Peers peers,
        V1.EraseRequest request,
        CancellationToken cancellation
    ) => peers.CallAsync(options => peers.Erasure.EraseAsync(request, options), cancellation, Resilience.Transfer);

    public static Task<V1.GetStandingResponse> StandingAsync(
        this Peers peers,
        string trial,
        CancellationToken cancellation
    )
    {
        var request = new V1.GetStandingRequest { Trial = trial };
        return peers.CallAsync(options => peers.Standing.GetStandingAsync(request, options), cancellation);
    }

    public static async Task<V1.Analysis> AnalysisAsync(this Peers peers, string id, CancellationToken cancellation)
    {
        var request = new V1.GetAnalysisRequest { AnalysisId = id };
        var response = await peers.CallAsync(options => peers.Gateway.GetAnalysisAsync(request, options), cancellation);
        return response.Analysis;
    }

    public static Task<byte[]> BundleAsync(
        this Peers peers,
        string analysisId,
        string trial,
        CancellationToken cancellation
    ) => peers.BundleAsync(new() { AnalysisId = analysisId, Trial = trial }, cancellation);

    public static async Task<byte[]> BundleAsync(
        this Peers peers,
        V1.ExportBundleRequest request,
        CancellationToken cancellation
    )
    {
        var parts = await peers.ReadAsync(options => peers.Audit.ExportBundle(request, options), cancellation);
        using var bundle = new MemoryStream();
        foreach (var part in parts)
            bundle.Write(part.Data.Span);
        return bundle.ToArray();
    }

    /// <param name="requestPage">Starts the call for a page token, which is empty for the first page.</param>
    private static async Task<List<T>> AllPagesAsync<TPage, T>(
        Peers peers,
        Func<string, CallOptions, AsyncUnaryCall<TPage>> requestPage,
        Func<TPage, (RepeatedField<T> Items, string NextToken)> contentsOf,
        CancellationToken cancellation
    )
    {
        List<T> all = [];
        var token = "";
        do
        {
            var page = await peers.CallAsync(options => requestPage(token, options), cancellation);
            var (items, nextToken) = contentsOf(page);
            all.AddRange(items);
            token = nextToken;
        } while (token is not "");
        return all;
    }
}
