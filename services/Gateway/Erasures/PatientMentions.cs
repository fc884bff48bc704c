using Npgsql;
using Sojourn.Storage;

namespace Sojourn.Gateway;

/// <summary>
/// The places in the Gateway's own tables that can name a patient: the logs of recommendations and reads, and the
/// errors of operations. In the SQL, an empty patient stands for all.
/// </summary>
internal sealed class PatientMentions(NpgsqlDataSource database)
{
    private const string NamesPatient = "patient_id <> '' and $2 in (patient_id, '')";

    /// <summary>Advice that was asked of an analysis, and not of a trial, is logged without a trial.</summary>
    private const string IsOfTrial =
        "(trial = $1 or trial = '' and analysis_id in "
        + $"(select id from {ErasedResults.AllAnalyses} where snapshot_id = any($3)))";

    private const string ErasedError = "The analysis failed. Its message was removed when patient data were erased.";

    /// <summary>
    /// The rows stay, so that the logs still count what was done. A decision value comes from a patient's values.
    /// </summary>
    public static Migration CreateFunction() =>
        Migration.Sql(
            Migration.ErasingFunction(
                "gateway.erase_mentions(text, text, text[])",
                $"""
                update gateway.recommendations set patient_id = '', decision_value = null
                    where {IsOfTrial} and {NamesPatient};
                update gateway.reads set patient_id = '' where trial = $1 and {NamesPatient};
                """
            )
        );

    /// <summary>How many entries of the logs name the patient.</summary>
    /// <param name="snapshotIds">Those of all the trial's snapshots.</param>
    public async Task<int> CountAsync(
        string trial,
        string patient,
        string[] snapshotIds,
        CancellationToken cancellation
    )
    {
        var rows = await database.QueryAsync(
            $"select (select count(*)::int from gateway.recommendations where {IsOfTrial} and {NamesPatient}) "
                + $"+ (select count(*)::int from gateway.reads where trial = $1 and {NamesPatient})",
            [trial, patient, snapshotIds],
            row => row.GetInt32(0),
            cancellation
        );
        return rows[0];
    }

    /// <inheritdoc cref="CountAsync" path="/param"/>
    public async Task EraseAsync(string trial, string patient, string[] snapshotIds, CancellationToken cancellation)
    {
        await database.ExecuteAsync(
            "select gateway.erase_mentions($1, $2, $3)",
            [trial, patient, snapshotIds],
            cancellation
        );

        // A message can quote a value without the patient's id, so all of the trial's go.
        await database.ExecuteAsync(
            "update gateway.operations set status = jsonb_set(status::jsonb, '{error}', to_jsonb($3::text))::json "
                + "where status ->> 'error' is not null and (standing_trial = $1 or work ->> 'SnapshotId' = any($2))",
            [trial, snapshotIds, ErasedError],
            cancellation
        );
    }
}
