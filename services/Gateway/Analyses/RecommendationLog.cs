using Google.Protobuf.WellKnownTypes;
using Npgsql;
using Sojourn.Messages;
using Sojourn.Storage;
using Sojourn.Text;

namespace Sojourn.Gateway;

/// <summary>Every recommendation that was given, with its rule. The patient's values are not kept.</summary>
internal sealed class RecommendationLog(NpgsqlDataSource database, AnalysisOutlines outlines)
{
    private readonly Lock turn = new();
    private List<(string Actor, string Trial, string AnalysisId, V1.Recommendation Advice)> waiting = [];
    private Task? next;
    private Task latest = Task.CompletedTask;

    /// <summary>Ends once they are durable. Whatever arrives during one insert shares the next, so a burst needs one connection and few commits.</summary>
    public Task AddAsync(
        string actor,
        string trial,
        string analysisId,
        IEnumerable<V1.Recommendation> given,
        CancellationToken cancellation
    )
    {
        lock (turn)
        {
            waiting.AddRange(given.Select(advice => (actor, trial, analysisId, advice)));
            return (next ??= latest = InsertAfterAsync(latest)).WaitAsync(cancellation);
        }
    }

    /// <summary>One entry for each day and actor.</summary>
    public Task<List<V1.HistoryEntry>> OfRuleAsync(string ruleId, CancellationToken cancellation) =>
        database.QueryAsync(
            "select max(recorded_at), actor, count(*) from gateway.recommendations where rule_id = $1 group by actor, (recorded_at at time zone 'UTC')::date",
            [ruleId],
            row => new V1.HistoryEntry
            {
                At = row.GetDateTime(0).ToTimestamp(),
                Actor = row.GetString(1),
                What = $"gave {Names.Count(row.GetInt64(2), "recommendation")}",
            },
            cancellation
        );

    /// <summary>The log holds the fitted rule's arm. The advised arm follows from that and the analysis, which never changes.</summary>
    public async Task<List<V1.HistoryEntry>> OfPatientAsync(
        string trial,
        string patientId,
        CancellationToken cancellation
    )
    {
        var rows = await database.QueryAsync(
            "select recorded_at, actor, arm, rule_id, analysis_id from gateway.recommendations where trial = $1 and patient_id = $2",
            [trial, patientId],
            row =>
                (
                    At: row.GetDateTime(0),
                    Actor: row.GetString(1),
                    Arm: row.GetString(2),
                    RuleId: row.GetString(3),
                    AnalysisId: row.GetString(4)
                ),
            cancellation
        );
        static string Quoted(string arm) => arm is "" ? "nothing" : $"'{arm}'";

        List<V1.HistoryEntry> entries = [];
        foreach (var row in rows)
        {
            var advice = (await outlines.GetAsync(row.AnalysisId, cancellation)).AdviceOf(row.RuleId);
            var advised = advice is null ? row.Arm : AdviceMessages.AdvisedArm(advice, row.Arm);
            var otherwise =
                advised == row.Arm ? "" : $", which gives {Quoted(row.Arm)} but is not supported by the evidence";
            entries.Add(
                new()
                {
                    At = row.At.ToTimestamp(),
                    Actor = row.Actor,
                    What = $"advised {Quoted(advised)} by rule {row.RuleId}{otherwise}",
                }
            );
        }

        return entries;
    }

    private async Task InsertAfterAsync(Task earlier)
    {
        await earlier.ConfigureAwait(ConfigureAwaitOptions.ForceYielding | ConfigureAwaitOptions.SuppressThrowing);
        List<(string Actor, string Trial, string AnalysisId, V1.Recommendation Advice)> rows;
        lock (turn)
            (rows, waiting, next) = (waiting, [], null);
        await database.ExecuteAsync(
            "insert into gateway.recommendations (actor, trial, analysis_id, rule_id, patient_id, arm, decision_value) select * from unnest($1, $2, $3, $4, $5, $6, $7)",
            [
                rows.ConvertAll(row => row.Actor),
                rows.ConvertAll(row => row.Trial),
                rows.ConvertAll(row => row.AnalysisId),
                rows.ConvertAll(row => row.Advice.RuleId),
                rows.ConvertAll(row => row.Advice.PatientId),
                rows.ConvertAll(row => row.Advice.Arm),
                rows.ConvertAll(row => row.Advice.HasDecisionValue ? row.Advice.DecisionValue : (double?)null),
            ],
            CancellationToken.None
        );
    }
}
