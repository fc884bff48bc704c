using Npgsql;
using Sojourn.Ledger;
using Sojourn.Storage;

namespace Sojourn.Ingestion;

/// <summary>What the store keeps of an erasure beside its event. Neither bundles nor the API have the digest.</summary>
/// <param name="FirstPosition">That of the first event that was removed; the erasure's own if there was none.</param>
/// <param name="Position">That of the erasure's own event.</param>
internal sealed record RecordedErasure(string PatientDigest, long FirstPosition, long Position)
{
    public const string Select =
        "select patient_digest, first_position, position from ingestion.erasures where trial = $1";

    public static RecordedErasure Read(NpgsqlDataReader row) => new(row.GetString(0), row.GetInt64(1), row.GetInt64(2));

    public static Task<List<RecordedErasure>> ListAsync(
        NpgsqlConnection connection,
        string trial,
        CancellationToken cancellation
    ) => connection.QueryAsync(Select, [trial], Read, cancellation);

    public static ErasedPatients PatientsOf(string trial, List<RecordedErasure> erasures) =>
        new(trial, erasures.Select(erasure => erasure.PatientDigest));
}
