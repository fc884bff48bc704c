using Google.Protobuf.WellKnownTypes;
using Npgsql;
using Sojourn.Estimation;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

/// <summary>Every recommendation that was given, with its rule. The patient's values are not kept.</summary>
internal sealed class RecommendationLog(NpgsqlDataSource database)
{
    public Task AddAsync(string actor, string trial, string analysisId, IList<V1.Recommendation> given, CancellationToken cancellation) => database.ExecuteAsync(
        "insert into gateway.recommendations (actor, trial, analysis_id, rule_id, patient_id, arm, decision_value) select $1, $2, $3, * from unnest($4, $5, $6, $7)",
        [
            actor, trial, analysisId, given.Select(advice => advice.RuleId).ToArray(), given.Select(advice => advice.PatientId).ToArray(), given.Select(advice => advice.Arm).ToArray(),
            given.Select(advice => advice.HasDecisionValue ? advice.DecisionValue : (double?)null).ToArray(),
        ],
        cancellation);

    /// <summary>One entry for each day and actor.</summary>
    public Task<List<V1.HistoryEntry>> OfRuleAsync(string ruleId, CancellationToken cancellation) => database.QueryAsync(
        "select max(recorded_at), actor, count(*) from gateway.recommendations where rule_id = $1 group by actor, (recorded_at at time zone 'UTC')::date",
        [ruleId],
        row => new V1.HistoryEntry { At = row.GetDateTime(0).ToTimestamp(), Actor = row.GetString(1), What = $"gave {Names.Count(row.GetInt64(2), "recommendation")}" },
        cancellation);

    public Task<List<V1.HistoryEntry>> OfPatientAsync(string trial, string patientId, CancellationToken cancellation) => database.QueryAsync(
        "select recorded_at, actor, arm, rule_id from gateway.recommendations where trial = $1 and patient_id = $2",
        [trial, patientId],
        row => new V1.HistoryEntry { At = row.GetDateTime(0).ToTimestamp(), Actor = row.GetString(1), What = $"advised {(row.GetString(2) is "" ? "nothing" : $"'{row.GetString(2)}'")} by rule {row.GetString(3)}" },
        cancellation);
}
