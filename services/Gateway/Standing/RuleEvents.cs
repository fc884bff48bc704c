using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Npgsql;
using Sojourn.ServiceDefaults;
using Sojourn.Storage;
using Kind = Sojourn.V1.RuleEvent.FactOneofCase;

namespace Sojourn.Gateway;

/// <summary>Each trial's append-only log of plans, versions and promotions.</summary>
internal sealed class RuleEvents(NpgsqlDataSource database)
{
    public async Task<V1.RuleEvent?> LatestAsync(string trial, Kind kind, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        return await LatestAsync(connection, trial, kind, cancellation);
    }

    /// <summary>The id of the analysis whose rules are in use.</summary>
    public async Task<string> InUseAsync(string trial, CancellationToken cancellation) =>
        (
            await database.QueryAsync(
                "select analysis_id from gateway.rule_events where kind = 'Promoted' and trial = $1 order by number desc limit 1",
                [trial],
                row => row.GetString(0),
                cancellation
            )
        ).SingleOrDefault()
        ?? throw Errors.Of(
            StatusCode.FailedPrecondition,
            "NO_RULE_IN_USE",
            $"No rule of the trial '{trial}' has been promoted. Put one into use with sojourn promote."
        );

    /// <summary>The registrations of the standing plans that have not been ended.</summary>
    public async Task<IEnumerable<V1.RuleEvent>> ActivePlansAsync(CancellationToken cancellation) =>
        (
            await database.QueryAsync(
                "select distinct on (trial) event from gateway.rule_events where kind = 'Registered' order by trial desc, number desc",
                [],
                Parse,
                cancellation
            )
        ).Where(each => each.Registered.Plan is not null);

    public async Task<IEnumerable<V1.RuleVersion>> VersionsAsync(
        string trial,
        int after,
        CancellationToken cancellation
    ) =>
        (await SelectAsync("kind = 'Published' and trial = $1 and version > $2", [trial, after], cancellation)).Select(
            each => each.Published
        );

    public Task<List<V1.RuleEvent>> OfTrialAsync(string trial, CancellationToken cancellation) =>
        SelectAsync("trial = $1", [trial], cancellation);

    public Task<List<V1.RuleEvent>> OfAnalysesAsync(string[] analysisIds, CancellationToken cancellation) =>
        SelectAsync("analysis_id = any($1)", [analysisIds], cancellation);

    /// <summary>Appends an event. One that only repeats the latest of its kind, as a retried call does, is not appended again.</summary>
    public async Task<V1.RuleEvent> AppendAsync(V1.RuleEvent fact, CancellationToken cancellation) =>
        (
            await DecideAsync(
                fact.Trial,
                async connection =>
                    await LatestAsync(connection, fact.Trial, fact.FactCase, cancellation) is { } latest
                    && new V1.RuleEvent(latest) { Number = 0, RecordedAt = null }.Equals(fact)
                        ? latest
                        : fact,
                cancellation
            )
        )!;

    /// <summary>Makes an analysis the next version, unless it is the latest already or its plan has since been replaced.</summary>
    public Task PublishAsync(
        string trial,
        int registration,
        V1.Analysis analysis,
        string actor,
        CancellationToken cancellation
    ) =>
        DecideAsync(
            trial,
            async connection =>
            {
                var latest = (await LatestAsync(connection, trial, Kind.Published, cancellation))?.Published;
                if (
                    latest?.AnalysisId == analysis.AnalysisId
                    || (await LatestAsync(connection, trial, Kind.Registered, cancellation))?.Number != registration
                )
                    return null;
                var version = new V1.RuleVersion
                {
                    Version = (latest?.Version ?? 0) + 1,
                    AnalysisId = analysis.AnalysisId,
                    SnapshotId = analysis.SnapshotId,
                    Patients = analysis.Patients,
                };
                return new()
                {
                    Trial = trial,
                    Actor = actor,
                    Published = version,
                };
            },
            cancellation
        );

    private static V1.RuleEvent Parse(NpgsqlDataReader row) => V1.RuleEvent.Parser.ParseJson(row.GetString(0));

    private static async Task<V1.RuleEvent?> LatestAsync(
        NpgsqlConnection connection,
        string trial,
        Kind kind,
        CancellationToken cancellation
    ) =>
        (
            await connection.QueryAsync(
                "select event from gateway.rule_events where kind = $2 and trial = $1 order by number desc limit 1",
                [trial, kind.ToString()],
                Parse,
                cancellation
            )
        ).SingleOrDefault();

    private Task<List<V1.RuleEvent>> SelectAsync(string condition, object?[] values, CancellationToken cancellation) =>
        database.QueryAsync(
            $"select event from gateway.rule_events where {condition} order by trial, number",
            values,
            Parse,
            cancellation
        );

    /// <summary>Under the trial's lock, appends what the decision returns, if that is an event without a number yet.</summary>
    private async Task<V1.RuleEvent?> DecideAsync(
        string trial,
        Func<NpgsqlConnection, Task<V1.RuleEvent?>> decide,
        CancellationToken cancellation
    )
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        await connection.LockAsync($"rules/{trial}", cancellation);
        var fact = await decide(connection);
        if (fact is not { Number: 0 })
            return fact;
        fact.Number =
            1
            + (
                await connection.QueryAsync(
                    "select coalesce(max(number), 0) from gateway.rule_events where trial = $1",
                    [trial],
                    row => row.GetInt32(0),
                    cancellation
                )
            )[0];
        fact.RecordedAt = DateTime.UtcNow.ToTimestamp();
        fact.Published?.PublishedAt = fact.RecordedAt;
        await connection.ExecuteAsync(
            "insert into gateway.rule_events values ($1, $2, $3, $4::integer, $5::text, $6::json)",
            [
                trial,
                fact.Number,
                fact.FactCase.ToString(),
                fact.Published?.Version,
                fact.Published?.AnalysisId ?? fact.Promoted?.AnalysisId,
                JsonFormatter.Default.Format(fact),
            ],
            cancellation
        );
        await transaction.CommitAsync(cancellation);
        return fact;
    }
}
