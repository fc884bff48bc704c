using Google.Protobuf.Collections;

namespace Sojourn.ServiceDefaults;

/// <summary>Who may call Ingestion, whether it answers itself or the Gateway passes the call on.</summary>
public static class IngestionOpenings
{
    public static Opening[] All { get; } =
    [
        Opening.ByTrial<V1.ImportTrialRequest>(Roles.Record, request => request.Trial),
        Opening.ByTrial<V1.RecordEventsRequest>(Roles.Record, request => request.Trial),
        Opening.ByTrial<V1.AppendEventsRequest>(Roles.Record, request => request.Trial),
        Opening.ByTrial<V1.GetTrialRequest>(Roles.Any, request => request.Trial),
        Opening.ByTrial<V1.ListFindingsRequest>(Roles.Read | Roles.Record, request => request.Trial),
        Opening.ByTrial<V1.ListChangesRequest>(Roles.Read, request => request.Trial),
        Opening.ByTrial<V1.ReadEventsRequest>(Roles.Read, request => request.Trial),
        Opening.ByTrial<V1.CreateSnapshotRequest>(Roles.Record | Roles.Analyse, request => request.Trial),
        Opening.Of<V1.ReadSnapshotRequest>(Roles.Read, (request, clearance) =>
            clearance.RequireSnapshotAsync(request.SnapshotId)
        ),
        Opening.Of<V1.ListTrialsRequest>(Roles.Any, (_, _) => Task.CompletedTask) with
        {
            Filter = (response, clearance) =>
                Keep(((V1.ListTrialsResponse)response).Trials, listed => clearance.Covers(listed.Trial)),
        },
        Opening.Of<V1.ListSnapshotsRequest>(Roles.Any, (request, clearance) =>
            request.Trial is "" ? Task.CompletedTask : clearance.RequireTrialAsync(request.Trial)
        ) with
        {
            Filter = (response, clearance) =>
                Keep(((V1.ListSnapshotsResponse)response).Snapshots, listed => clearance.Covers(listed.Trial)),
        },
    ];

    private static void Keep<T>(RepeatedField<T> items, Func<T, bool> wanted)
    {
        T[] kept = [.. items.Where(wanted)];
        items.Clear();
        items.AddRange(kept);
    }
}
