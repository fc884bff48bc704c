using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Npgsql;
using Sojourn.ServiceDefaults;
using Sojourn.Signing;
using Sojourn.Storage;
using Kind = Sojourn.V1.RuleEvent.FactOneofCase;

namespace Sojourn.Gateway;

/// <summary>Each trial's append-only log of plans, versions and promotions.</summary>
internal sealed class RuleEvents(NpgsqlDataSource database, AdvisoryLocks locks, Signer signer)
{
    public async Task<V1.RuleEvent?> LatestAsync(string trial, Kind kind, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        return await LatestAsync(connection, trial, kind, cancellation);
    }

    /// <summary>The id of the analysis whose rules are in use.</summary>
    public async Task<string> InUseAsync(string trial, CancellationToken cancellation)
    {
        var analysisIds = await database.QueryAsync(
            "select analysis_id from gateway.rule_events where kind = 'Promoted' and trial = $1 "
                + "order by number desc limit 1",
            [trial],
            row => row.GetString(0),
            cancellation
        );
        if (analysisIds.Count == 0)
        {
            throw Errors.Of(
                StatusCode.FailedPrecondition,
                "NO_RULE_IN_USE",
                $"No rule of the trial '{trial}' has been promoted. Put one into use with sojourn promote."
            );
        }

        return analysisIds[0];
    }

    /// <summary>The registrations of the standing plans that have not been ended.</summary>
    public async Task<IEnumerable<V1.RuleEvent>> ActivePlansAsync(CancellationToken cancellation)
    {
        var latestOfEachTrial = await database.QueryAsync(
            "select distinct on (trial) event from gateway.rule_events where kind = 'Registered' "
                + "order by trial desc, number desc",
            [],
            Parse,
            cancellation
        );

        // A registration without a plan ends the standing analysis.
        return latestOfEachTrial.Where(registration => registration.Registered.Plan is not null);
    }

    public async Task<IEnumerable<V1.RuleVersion>> VersionsAsync(
        string trial,
        int after,
        CancellationToken cancellation
    )
    {
        var events = await SelectAsync(
            "kind = 'Published' and trial = $1 and version > $2",
            [trial, after],
            cancellation
        );
        return events.Select(publication => publication.Published);
    }

    public Task<List<V1.RuleEvent>> OfTrialAsync(string trial, CancellationToken cancellation) =>
        SelectAsync("trial = $1", [trial], cancellation);

    public Task<List<V1.RuleEvent>> OfAnalysesAsync(string[] analysisIds, CancellationToken cancellation) =>
        SelectAsync("analysis_id = any($1)", [analysisIds], cancellation);

    /// <summary>
    /// The rows that <see cref="InUseAsync"/> would take for promotions of an analysis. It goes by their columns, so
    /// each event is given its row's trial and number, and fails its signature if those were changed.
    /// </summary>
    public Task<List<V1.RuleEvent>> PromotionsOfAsync(string analysisId, CancellationToken cancellation) =>
        database.QueryAsync(
            "select event, trial, number from gateway.rule_events where kind = 'Promoted' and analysis_id = $1 "
                + "order by trial, number",
            [analysisId],
            row => new V1.RuleEvent(Parse(row)) { Trial = row.GetString(1), Number = row.GetInt32(2) },
            cancellation
        );

    /// <summary>
    /// Appends an event. One that only repeats the latest of its kind, as a retried call does, is not appended again.
    /// </summary>
    public async Task<V1.RuleEvent> AppendAsync(V1.RuleEvent fact, CancellationToken cancellation)
    {
        await using var writing = await LockTrialAsync(fact.Trial, cancellation);
        var connection = writing.Connection;

        var latest = await LatestAsync(connection, fact.Trial, fact.FactCase, cancellation);
        if (latest is not null && Repeats(fact, latest))
            return latest;

        await InsertAsync(connection, fact, cancellation);
        await writing.CommitAsync(cancellation);
        return fact;
    }

    /// <summary>
    /// Makes an analysis the next version, unless it is the latest already or its plan has since been replaced.
    /// </summary>
    /// <param name="registration">The number of the event that registered the analysis's plan.</param>
    public async Task PublishAsync(
        string trial,
        int registration,
        V1.Analysis analysis,
        string actor,
        CancellationToken cancellation
    )
    {
        await using var writing = await LockTrialAsync(trial, cancellation);
        var connection = writing.Connection;

        var latestPublication = await LatestAsync(connection, trial, Kind.Published, cancellation);
        var latestVersion = latestPublication?.Published;
        if (latestVersion?.AnalysisId == analysis.AnalysisId)
            return;
        var latestRegistration = await LatestAsync(connection, trial, Kind.Registered, cancellation);
        if (latestRegistration?.Number != registration)
            return;

        var version = new V1.RuleVersion
        {
            Version = (latestVersion?.Version ?? 0) + 1,
            AnalysisId = analysis.AnalysisId,
            SnapshotId = analysis.SnapshotId,
            Patients = analysis.Patients,
        };
        var publication = new V1.RuleEvent
        {
            Trial = trial,
            Actor = actor,
            Published = version,
        };
        await InsertAsync(connection, publication, cancellation);
        await writing.CommitAsync(cancellation);
    }

    /// <summary>
    /// Whether a new event equals a stored one, but for the number, time and signature that storing gave it.
    /// </summary>
    private static bool Repeats(V1.RuleEvent fact, V1.RuleEvent stored)
    {
        var unstamped = new V1.RuleEvent(stored)
        {
            Number = 0,
            RecordedAt = null,
            Signature = null,
        };
        return unstamped.Equals(fact);
    }

    /// <summary>Keeps other writers from the trial's log until the transaction ends.</summary>
    private Task<LockedTransaction> LockTrialAsync(string trial, CancellationToken cancellation) =>
        locks.BeginAsync([$"rules/{trial}"], cancellation);

    /// <summary>
    /// Gives an event its number and time, signs it if it is a promotion, and stores it. The caller holds the trial's
    /// lock.
    /// </summary>
    private async Task InsertAsync(NpgsqlConnection connection, V1.RuleEvent fact, CancellationToken cancellation)
    {
        var lastNumbers = await connection.QueryAsync(
            "select coalesce(max(number), 0) from gateway.rule_events where trial = $1",
            [fact.Trial],
            row => row.GetInt32(0),
            cancellation
        );
        fact.Number = lastNumbers[0] + 1;
        fact.RecordedAt = DateTime.UtcNow.ToTimestamp();
        fact.Published?.PublishedAt = fact.RecordedAt;
        if (fact.Promoted is not null)
            fact.Signature = signer.Sign(SignedContent.OfPromotion(fact));

        var analysisId = fact.Published?.AnalysisId ?? fact.Promoted?.AnalysisId;
        var json = JsonFormatter.Default.Format(fact);
        await connection.ExecuteAsync(
            "insert into gateway.rule_events values ($1, $2, $3, $4::integer, $5::text, $6::json)",
            [fact.Trial, fact.Number, fact.FactCase.ToString(), fact.Published?.Version, analysisId, json],
            cancellation
        );
    }

    private static V1.RuleEvent Parse(NpgsqlDataReader row) => V1.RuleEvent.Parser.ParseJson(row.GetString(0));

    private static async Task<V1.RuleEvent?> LatestAsync(
        NpgsqlConnection connection,
        string trial,
        Kind kind,
        CancellationToken cancellation
    )
    {
        var events = await connection.QueryAsync(
            "select event from gateway.rule_events where kind = $2 and trial = $1 order by number desc limit 1",
            [trial, kind.ToString()],
            Parse,
            cancellation
        );
        return events.SingleOrDefault();
    }

    private Task<List<V1.RuleEvent>> SelectAsync(string condition, object?[] values, CancellationToken cancellation) =>
        database.QueryAsync(
            $"select event from gateway.rule_events where {condition} order by trial, number",
            values,
            Parse,
            cancellation
        );
}
