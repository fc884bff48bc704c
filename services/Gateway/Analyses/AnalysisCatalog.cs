using Google.Protobuf.WellKnownTypes;
using Npgsql;
using Sojourn.Client;
using Sojourn.Messages;
using Sojourn.Storage;

namespace Sojourn.Gateway;

/// <summary>Which analyses there are, and who first asked for each.</summary>
internal sealed class AnalysisCatalog(NpgsqlDataSource database, Peers peers)
{
    public Task NoteAsync(string analysisId, string actor, CancellationToken cancellation) =>
        database.ExecuteAsync(
            "insert into gateway.analysis_actors values ($1, $2) on conflict do nothing",
            [analysisId, actor],
            cancellation
        );

    /// <param name="trial">Empty for all trials.</param>
    /// <param name="page">Null for all.</param>
    public async Task<List<V1.AnalysisListing>> ListAsync(string trial, Page? page, CancellationToken cancellation) =>
        await OfSnapshotsAsync(
            trial is ""
                ? null
                : [.. (await peers.SnapshotsAsync(trial, "", cancellation)).Select(snapshot => snapshot.SnapshotId)],
            page,
            cancellation
        );

    public Task<List<V1.AnalysisListing>> OfSnapshotsAsync(
        string[]? snapshotIds,
        Page? page,
        CancellationToken cancellation
    ) =>
        database.QueryAsync(
            $"""
            select id, snapshot_id, created_at, actor, (summary ->> 'patients')::int, summary ->> 'plan', array(select rule ->> 'ruleId' from json_array_elements(summary -> 'rules') as rule)
            from gateway.analyses join gateway.analysis_actors on analysis_id = id where $1 or snapshot_id = any($2) order by created_at, id {page?.Sql}
            """,
            [snapshotIds is null, snapshotIds ?? []],
            row => new V1.AnalysisListing
            {
                AnalysisId = row.GetString(0),
                SnapshotId = row.GetString(1),
                CreatedAt = row.GetDateTime(2).ToTimestamp(),
                Actor = row.GetString(3),
                Patients = row.GetInt32(4),
                Plan = V1.Plan.Parser.ParseJson(row.GetString(5)),
                RuleIds = { row.GetFieldValue<string[]>(6) },
            },
            cancellation
        );
}
