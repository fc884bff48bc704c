using Google.Protobuf.Collections;
using Sojourn.Access;

namespace Sojourn.Ingestion;

/// <summary>Who may call Ingestion, whether it answers itself or the Gateway passes the call on.</summary>
internal static class IngestionPolicies
{
    public static AccessPolicy[] All { get; } =
    [
        AccessPolicy.ByTrial<V1.ImportTrialRequest>(Roles.Record, request => request.Trial),
        AccessPolicy.ByTrial<V1.RecordEventsRequest>(Roles.Record, request => request.Trial),
        AccessPolicy.ByTrial<V1.AppendEventsRequest>(Roles.Record, request => request.Trial),
        AccessPolicy.ByTrial<V1.ArchiveTrialRequest>(Roles.Record, request => request.Trial),
        AccessPolicy.ByTrial<V1.GetTrialRequest>(Roles.Any, request => request.Trial),
        AccessPolicy.ByTrial<V1.ListFindingsRequest>(Roles.Read | Roles.Record, request => request.Trial),
        AccessPolicy.ByTrial<V1.ListChangesRequest>(Roles.Read, request => request.Trial),
        AccessPolicy.ByTrial<V1.ReadEventsRequest>(Roles.Read, request => request.Trial),
        AccessPolicy.ByTrial<V1.CreateSnapshotRequest>(Roles.Record | Roles.Analyse, request => request.Trial),
        AccessPolicy.Of<V1.ReadSnapshotRequest>(Roles.Read, (request, authorization) =>
            authorization.RequireSnapshotAsync(request.SnapshotId)
        ),
        // Anyone may ask for a list, and is shown only the trials that they have access to.
        AccessPolicy.Of<V1.ListTrialsRequest>(Roles.Any, (_, _) => Task.CompletedTask) with
        {
            Filter = (response, authorization) =>
                KeepOnly(((V1.ListTrialsResponse)response).Trials, listed => authorization.Covers(listed.Trial)),
        },
        AccessPolicy.Of<V1.ListSnapshotsRequest>(Roles.Any, (request, authorization) =>
            request.Trial is "" ? Task.CompletedTask : authorization.RequireTrialAsync(request.Trial)
        ) with
        {
            Filter = (response, authorization) =>
                KeepOnly(((V1.ListSnapshotsResponse)response).Snapshots, listed => authorization.Covers(listed.Trial)),
        },
    ];

    private static void KeepOnly<T>(RepeatedField<T> items, Func<T, bool> wanted)
    {
        T[] kept = [.. items.Where(wanted)];
        items.Clear();
        items.AddRange(kept);
    }
}
