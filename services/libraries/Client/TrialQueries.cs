using Grpc.Core;
using Sojourn.Messages;

namespace Sojourn.Client;

/// <summary>Whole lists from the paged calls.</summary>
public static class TrialQueries
{
    public static Task<List<V1.TrialListing>> TrialsAsync(this Peers peers, CancellationToken cancellation) =>
        AllAsync(
            peers,
            (token, options) =>
                peers.Ingestion.ListTrialsAsync(new() { PageSize = Page.Largest, PageToken = token }, options),
            page => (page.Trials, page.NextPageToken),
            cancellation
        );

    public static Task<List<V1.Snapshot>> SnapshotsAsync(
        this Peers peers,
        string trial,
        string labelOrId,
        CancellationToken cancellation
    ) =>
        AllAsync(
            peers,
            (token, options) =>
                peers.Ingestion.ListSnapshotsAsync(
                    new()
                    {
                        Trial = trial,
                        Snapshot = labelOrId,
                        PageSize = Page.Largest,
                        PageToken = token,
                    },
                    options
                ),
            page => (page.Snapshots, page.NextPageToken),
            cancellation
        );

    public static Task<List<V1.Finding>> FindingsAsync(
        this Peers peers,
        string trial,
        long position,
        CancellationToken cancellation
    ) =>
        AllAsync(
            peers,
            (token, options) =>
                peers.Ingestion.ListFindingsAsync(
                    new()
                    {
                        Trial = trial,
                        Position = position,
                        PageSize = Page.Largest,
                        PageToken = token,
                    },
                    options
                ),
            page => (page.Findings, page.NextPageToken),
            cancellation
        );

    public static Task<List<V1.Change>> ChangesAsync(this Peers peers, string trial, CancellationToken cancellation) =>
        AllAsync(
            peers,
            (token, options) =>
                peers.Ingestion.ListChangesAsync(
                    new()
                    {
                        Trial = trial,
                        PageSize = Page.Largest,
                        PageToken = token,
                    },
                    options
                ),
            page => (page.Changes, page.NextPageToken),
            cancellation
        );

    public static Task<List<V1.AnalysisListing>> AnalysesAsync(
        this Peers peers,
        string trial,
        CancellationToken cancellation
    ) =>
        AllAsync(
            peers,
            (token, options) =>
                peers.Gateway.ListAnalysesAsync(
                    new()
                    {
                        Trial = trial,
                        PageSize = Page.Largest,
                        PageToken = token,
                    },
                    options
                ),
            page => (page.Analyses, page.NextPageToken),
            cancellation
        );

    public static Task<List<V1.HistoryEntry>> HistoryAsync(
        this Peers peers,
        V1.ListHistoryRequest of,
        CancellationToken cancellation
    ) =>
        AllAsync(
            peers,
            (token, options) =>
                peers.Audit.ListHistoryAsync(new(of) { PageSize = Page.Largest, PageToken = token }, options),
            page => (page.Entries, page.NextPageToken),
            cancellation
        );

    public static async Task<List<V1.RuleVersion>> VersionsAsync(
        this Peers peers,
        string trial,
        CancellationToken cancellation
    ) =>
        [
            .. (
                await peers.ReadAsync(
                    options => peers.Standing.WatchVersions(new() { Trial = trial, ExistingOnly = true }, options),
                    cancellation
                )
            ).Select(message => message.Version),
        ];

    public static async Task<List<V1.RecordedEvent>> EventsAsync(
        this Peers peers,
        V1.ReadEventsRequest request,
        CancellationToken cancellation
    ) =>
        [
            .. (
                await peers.ReadAsync(options => peers.Ingestion.ReadEvents(request, options), cancellation)
            ).SelectMany(part => part.Events),
        ];

    public static async Task<V1.Snapshot> SnapshotAsync(
        this Peers peers,
        V1.CreateSnapshotRequest request,
        CancellationToken cancellation
    ) =>
        (
            await peers.CallAsync(options => peers.Ingestion.CreateSnapshotAsync(request, options), cancellation)
        ).Snapshot;

    public static Task<V1.GetTrialResponse> TrialAsync(
        this Peers peers,
        string trial,
        long afterPosition,
        CancellationToken cancellation
    ) =>
        peers.CallAsync(
            options => peers.Ingestion.GetTrialAsync(new() { Trial = trial, AfterPosition = afterPosition }, options),
            cancellation
        );

    public static Task<V1.GetStandingResponse> StandingAsync(
        this Peers peers,
        string trial,
        CancellationToken cancellation
    ) => peers.CallAsync(options => peers.Standing.GetStandingAsync(new() { Trial = trial }, options), cancellation);

    public static async Task<V1.Analysis> AnalysisAsync(this Peers peers, string id, CancellationToken cancellation) =>
        (
            await peers.CallAsync(
                options => peers.Gateway.GetAnalysisAsync(new() { AnalysisId = id }, options),
                cancellation
            )
        ).Analysis;

    public static async Task<byte[]> BundleAsync(
        this Peers peers,
        string analysisId,
        string trial,
        CancellationToken cancellation
    )
    {
        using var bundle = new MemoryStream();
        foreach (
            var part in await peers.ReadAsync(
                options => peers.Audit.ExportBundle(new() { AnalysisId = analysisId, Trial = trial }, options),
                cancellation
            )
        )
            bundle.Write(part.Data.Span);
        return bundle.ToArray();
    }

    private static async Task<List<T>> AllAsync<TPage, T>(
        Peers peers,
        Func<string, CallOptions, AsyncUnaryCall<TPage>> list,
        Func<TPage, (Google.Protobuf.Collections.RepeatedField<T> Items, string Next)> open,
        CancellationToken cancellation
    )
    {
        List<T> all = [];
        var token = "";
        do
        {
            (var items, token) = open(await peers.CallAsync(options => list(token, options), cancellation));
            all.AddRange(items);
        } while (token is not "");
        return all;
    }
}
