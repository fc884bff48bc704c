using Google.Protobuf;
using Grpc.Core;
using Npgsql;
using Sojourn.Analyses;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.ServiceDefaults;
using Sojourn.Storage;

namespace Sojourn.Gateway;

/// <summary>
/// Removes what the services computed from erased snapshots. Each analysis leaves a summary behind, which stands in for
/// it until the same data are stored and analysed again.
/// </summary>
internal sealed class ErasedResults(NpgsqlDataSource database, AnalysisStore analyses, Peers peers)
{
    /// <summary>The analyses, and the summaries of those that were erased.</summary>
    public const string AllAnalyses = "gateway.all_analyses";

    private const string Code = "ERASED";

    private const string Explanation =
        "Patient data behind this analysis were erased, and its stored rules with them. Its results stand, with "
        + "coarser curves, but it can no longer be recomputed, verified, exported or used for advice. "
        + "Analyse the trial again.";

    public static Migration CreateTable() =>
        Migration.Sql(
            $"""
            create table gateway.erased_analyses (like gateway.analyses including indexes);
            create view {AllAnalyses} as
                select *, false as erased from gateway.analyses
                union all
                select *, true from gateway.erased_analyses as summary
                    where not exists (select from gateway.analyses as whole where whole.id = summary.id);
            {Migration.AppendOnly("gateway.erased_analyses")}
            """
        );

    public async Task RequireRulesAsync(string analysisId, CancellationToken cancellation)
    {
        var sql = $"select erased from {AllAnalyses} where id = $1";
        if (await database.QueryAsync(sql, [analysisId], row => row.GetBoolean(0), cancellation) is [true])
            throw Errors.Of(StatusCode.FailedPrecondition, Code, Explanation);
    }

    /// <summary>
    /// An analysis, with a first warning if it has lost its rules. The stored analysis never has that warning.
    /// </summary>
    public async Task<V1.Analysis> GetExplainedAsync(string analysisId, CancellationToken cancellation)
    {
        var (_, analysis, isErased) = await analyses.GetRowAsync(analysisId, cancellation);
        if (!isErased)
            return analysis;

        // Analyses from version 1 of the algorithms have warnings without codes.
        if (analysis.WarningCodes.Count == analysis.Warnings.Count)
            analysis.WarningCodes.Insert(0, Code);
        analysis.Warnings.Insert(0, Explanation);
        return analysis;
    }

    /// <param name="trial">The trial whose remaining patients the summaries may draw on; null for none.</param>
    public async Task EraseAsync(string[] snapshotIds, string? trial, CancellationToken cancellation)
    {
        await KeepSummariesAsync(snapshotIds, trial, cancellation);
        await analyses.EraseAsync(snapshotIds, cancellation);
        await peers.CallAsync(
            options => peers.Inference.EraseValuesAsync(new() { SnapshotIds = { snapshotIds } }, options),
            cancellation,
            Resilience.Transfer
        );
        await peers.CallAsync(
            options => peers.Fitting.EraseRulesAsync(new() { SnapshotIds = { snapshotIds } }, options),
            cancellation,
            Resilience.Transfer
        );
        await peers.CallAsync(
            options => peers.Censoring.EraseFitsAsync(new() { SnapshotIds = { snapshotIds } }, options),
            cancellation,
            Resilience.Transfer
        );
    }

    /// <summary>Removes what an analysis stored, and fails it, if its snapshot was erased while it ran.</summary>
    public async Task RequireNotOvertakenAsync(string snapshotId, CancellationToken cancellation)
    {
        var snapshots = await peers.SnapshotsWithIdAsync(trial: "", snapshotId, cancellation);
        if (snapshots.Exists(snapshot => !snapshot.Erased))
            return;

        await EraseAsync([snapshotId], trial: null, cancellation);
        throw Errors.Of(
            StatusCode.FailedPrecondition,
            Code,
            "Patient data were erased while this analysis ran. Analyse the trial again."
        );
    }

    private async Task KeepSummariesAsync(string[] snapshotIds, string? trial, CancellationToken cancellation)
    {
        var ids = await database.QueryAsync(
            "select id from gateway.analyses where snapshot_id = any($1)",
            [snapshotIds],
            row => row.GetString(0),
            cancellation
        );
        if (ids.Count == 0)
            return;

        var remaining = trial is null ? null : await RemainingAsync(trial, cancellation);
        foreach (var id in ids)
        {
            var analysis = await analyses.GetAsync(id, cancellation);

            // Only the rules list the labels that a summary must hide, so without them none is kept.
            if (await CovariatesAsync(analysis, cancellation) is not { } covariates)
                continue;

            var summary = ErasedSummary.Of(analysis, covariates, remaining);
            await database.ExecuteAsync(
                "insert into gateway.erased_analyses "
                    + "select id, snapshot_id, created_at, $2::json from gateway.analyses where id = $1 "
                    + "on conflict do nothing",
                [id, JsonFormatter.Default.Format(summary)],
                cancellation
            );
        }
    }

    /// <summary>The data of the trial's latest snapshot that has all its events; null if there is none.</summary>
    private async Task<Trial?> RemainingAsync(string trial, CancellationToken cancellation)
    {
        var snapshots = await peers.SnapshotsAsync(trial, labelOrId: "", cancellation);
        if (snapshots.Where(snapshot => !snapshot.Erased).MaxBy(snapshot => snapshot.Position) is not { } latest)
            return null;

        var (_, remaining) = await peers.ReadSnapshotAsync(latest.SnapshotId, cancellation);
        return remaining;
    }

    /// <summary>Null if the rules are gone, as when the analysis ended just after an erasure.</summary>
    private async Task<IEnumerable<V1.Covariate>?> CovariatesAsync(V1.Analysis analysis, CancellationToken cancellation)
    {
        try
        {
            var rule = await peers.ReadRuleAsync(analysis.Rules[0].RuleId, withValidation: false, cancellation);
            return rule.Chunks.SelectMany(chunk => chunk.Inputs?.Covariates ?? []);
        }
        catch (RpcException missing) when (missing.StatusCode == StatusCode.NotFound)
        {
            return null;
        }
    }
}
