using Google.Protobuf.WellKnownTypes;
using Npgsql;
using Sojourn.Messages;
using Sojourn.Storage;
using Sojourn.Text;

namespace Sojourn.Gateway;

/// <summary>Every recommendation that was given, with its rule. The patient's values are not kept.</summary>
internal sealed class RecommendationLog(NpgsqlDataSource database, AnalysisOutlines outlines)
{
    private readonly Lock batchLock = new();

    /// <summary>The rows that no insert has taken yet.</summary>
    private List<PendingRow> pending = [];

    /// <summary>The insert that will take the pending rows; null until there is a call for one.</summary>
    private Task? nextInsert;

    /// <summary>The insert that was scheduled last. The one after it waits for it.</summary>
    private Task latestInsert = Task.CompletedTask;

    /// <summary>
    /// Ends once they are durable. Whatever arrives during one insert shares the next, so a burst needs one connection
    /// and few commits.
    /// </summary>
    public Task AddAsync(
        string actor,
        string trial,
        string analysisId,
        IEnumerable<V1.Recommendation> given,
        CancellationToken cancellation
    )
    {
        lock (batchLock)
        {
            pending.AddRange(given.Select(recommendation => new PendingRow(actor, trial, analysisId, recommendation)));
            if (nextInsert is null)
            {
                nextInsert = InsertAfterAsync(latestInsert);
                latestInsert = nextInsert;
            }

            return nextInsert.WaitAsync(cancellation);
        }
    }

    /// <summary>One entry for each day and actor.</summary>
    public Task<List<V1.HistoryEntry>> OfRuleAsync(string ruleId, CancellationToken cancellation)
    {
        return database.QueryAsync(
            "select max(recorded_at), actor, count(*) from gateway.recommendations where rule_id = $1 "
                + "group by actor, (recorded_at at time zone 'UTC')::date",
            [ruleId],
            row => new V1.HistoryEntry
            {
                At = row.GetDateTime(0).ToTimestamp(),
                Actor = row.GetString(1),
                What = $"gave {Names.Count(row.GetInt64(2), "recommendation")}",
            },
            cancellation
        );
    }

    public async Task<List<V1.HistoryEntry>> OfPatientAsync(
        string trial,
        string patientId,
        CancellationToken cancellation
    )
    {
        var rows = await database.QueryAsync(
            "select recorded_at, actor, arm, rule_id, analysis_id, beyond_validated, advised_arm, decision "
                + "from gateway.recommendations where trial = $1 and patient_id = $2",
            [trial, patientId],
            row => new LoggedRow(
                At: row.GetDateTime(0),
                Actor: row.GetString(1),
                Arm: row.GetString(2),
                RuleId: row.GetString(3),
                AnalysisId: row.GetString(4),
                BeyondValidated: row.GetBoolean(5),
                AdvisedArm: row.IsDBNull(6) ? null : row.GetString(6),
                Decision: row.GetString(7)
            ),
            cancellation
        );

        List<V1.HistoryEntry> entries = [];
        foreach (var row in rows)
        {
            var analysis = await outlines.GetAsync(row.AnalysisId, cancellation);
            entries.Add(Describe(row, analysis.Advice[Array.IndexOf(analysis.RuleIds, row.RuleId)]));
        }

        return entries;
    }

    private static V1.HistoryEntry Describe(LoggedRow row, V1.Advice? advice)
    {
        // Where the advised arm was not logged, it follows from what was, and from the analysis, which never changes.
        var advisedArm = advice is null
            ? row.Arm
            : row.AdvisedArm ?? AdviceMessages.AdvisedArm(advice, row.Arm, row.BeyondValidated);
        var when = row.Decision is "" ? "" : $" on entering '{row.Decision}'";
        var what = $"advised {Quoted(advisedArm)}{when} by rule {row.RuleId}";
        if (advisedArm != row.Arm)
            what += $", which gives {Quoted(row.Arm)} but is not supported by the evidence";
        return new()
        {
            At = row.At.ToTimestamp(),
            Actor = row.Actor,
            What = what,
        };
    }

    private static string Quoted(string arm) => arm is "" ? "nothing" : $"'{arm}'";

    private async Task InsertAfterAsync(Task earlier)
    {
        // Yielding lets the caller store this task and leave the lock first. An earlier failure is its own callers'
        // concern.
        await earlier.ConfigureAwait(ConfigureAwaitOptions.ForceYielding | ConfigureAwaitOptions.SuppressThrowing);
        List<PendingRow> rows;
        lock (batchLock)
        {
            rows = pending;
            pending = [];
            nextInsert = null;
        }

        // Each parameter is a whole column, so one statement inserts any number of rows.
        await database.ExecuteAsync(
            "insert into gateway.recommendations "
                + "(actor, trial, analysis_id, rule_id, patient_id, arm, decision_value, beyond_validated, "
                + "advised_arm, decision) "
                + "select * from unnest($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)",
            [
                rows.ConvertAll(row => row.Actor),
                rows.ConvertAll(row => row.Trial),
                rows.ConvertAll(row => row.AnalysisId),
                rows.ConvertAll(row => row.Given.RuleId),
                rows.ConvertAll(row => row.Given.PatientId),
                rows.ConvertAll(row => row.Given.Arm),
                rows.ConvertAll(row => row.Given.HasDecisionValue ? row.Given.DecisionValue : (double?)null),
                rows.ConvertAll(row => row.Given.BeyondValidated),
                rows.ConvertAll(row => row.Given.AdvisedArm),
                rows.ConvertAll(row => row.Given.Decision),
            ],
            CancellationToken.None
        );
    }

    private readonly record struct PendingRow(string Actor, string Trial, string AnalysisId, V1.Recommendation Given);

    private sealed record LoggedRow(
        DateTime At,
        string Actor,
        string Arm,
        string RuleId,
        string AnalysisId,
        bool BeyondValidated,
        string? AdvisedArm,
        string Decision
    );
}
