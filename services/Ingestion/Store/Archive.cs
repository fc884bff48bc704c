using Npgsql;
using Sojourn.Access;
using Sojourn.Ledger;
using Sojourn.ServiceDefaults;
using Sojourn.Storage;

namespace Sojourn.Ingestion;

/// <summary>Hides trials from the list of trials, and shows them again. A trial's latest archival holds.</summary>
internal sealed class Archive(NpgsqlDataSource database)
{
    /// <summary>SQL that tells whether a trial is archived.</summary>
    /// <param name="trial">An expression for its name. It comes from code, never from a request.</param>
    public static string IsArchived(string trial) =>
        $"coalesce((select archived from ingestion.archivals where trial = {trial} "
        + "order by serial desc limit 1), false)";

    public async Task SetAsync(V1.ArchiveTrialRequest request, CancellationToken cancellation)
    {
        var trial = RequestText.Name("trial", request.Trial);
        var reason = EventChecks.RequireReason(request.Reason, "Archiving or restoring a trial");

        await using var connection = await database.OpenConnectionAsync(cancellation);
        if (await EventLog.EndAsync(connection, trial, cancellation) == 0)
            throw Errors.NotFound($"trial '{trial}'");

        await connection.ExecuteAsync(
            "insert into ingestion.archivals (trial, archived, actor, reason) "
                + $"select $1, $2, $3, $4 where $2 <> {IsArchived("$1")}",
            [trial, !request.Restore, RequestText.Actor(request.Actor), reason],
            cancellation
        );
    }
}
