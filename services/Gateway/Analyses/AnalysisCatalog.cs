using Google.Protobuf.WellKnownTypes;
using Npgsql;
using Sojourn.Client;
using Sojourn.Messages;
using Sojourn.Storage;

namespace Sojourn.Gateway;

/// <summary>Which analyses there are, and who first asked for each.</summary>
internal sealed class AnalysisCatalog(NpgsqlDataSource database, Peers peers)
{
    /// <summary>Records who asked for an analysis, unless someone asked before.</summary>
    public Task NoteAsync(string analysisId, string actor, CancellationToken cancellation) =>
        database.ExecuteAsync(
            "insert into gateway.analysis_actors values ($1, $2) on conflict do nothing",
            [analysisId, actor],
            cancellation
        );

    /// <param name="trial">Empty for all trials.</param>
    /// <param name="page">Null for all.</param>
    public async Task<List<V1.AnalysisListing>> ListAsync(string trial, Page? page, CancellationToken cancellation)
    {
        if (trial is "")
            return await OfSnapshotsAsync(snapshotIds: null, page, cancellation);

        var snapshots = await peers.SnapshotsAsync(trial, labelOrId: "", cancellation);
        string[] snapshotIds = [.. snapshots.Select(snapshot => snapshot.SnapshotId)];
        return await OfSnapshotsAsync(snapshotIds, page, cancellation);
    }

    /// <param name="snapshotIds">Null for all snapshots.</param>
    /// <param name="page">Null for all.</param>
    public Task<List<V1.AnalysisListing>> OfSnapshotsAsync(
        string[]? snapshotIds,
        Page? page,
        CancellationToken cancellation
    )
    {
        var sql = $"""
            select id, snapshot_id, created_at, actor, (summary ->> 'patients')::int, summary ->> 'plan',
                array(select rule ->> 'ruleId' from json_array_elements(summary -> 'rules') as rule)
            from {ErasedResults.AllAnalyses} join gateway.analysis_actors on analysis_id = id
            where $1 or snapshot_id = any($2)
            order by created_at, id {page?.Sql}
            """;
        return database.QueryAsync(sql, [snapshotIds is null, snapshotIds ?? []], ReadListing, cancellation);
    }

    private static V1.AnalysisListing ReadListing(NpgsqlDataReader row) =>
        new()
        {
            AnalysisId = row.GetString(0),
            SnapshotId = row.GetString(1),
            CreatedAt = row.GetDateTime(2).ToTimestamp(),
            Actor = row.GetString(3),
            Patients = row.GetInt32(4),
            Plan = V1.Plan.Parser.ParseJson(row.GetString(5)),
            RuleIds = { row.GetFieldValue<string[]>(6) },
        };
}
