using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Npgsql;
using Sojourn.Access;
using Sojourn.Client;
using Sojourn.Storage;

namespace Sojourn.Gateway;

/// <summary>One reading of patient data.</summary>
/// <param name="What">In words, and never with a patient's id, which an erasure could not find there.</param>
internal sealed record DataRead(string Trial, string What)
{
    /// <summary>Empty unless the request named a patient.</summary>
    public string PatientId { get; init; } = "";

    /// <summary>Whether the request is for a page after the first.</summary>
    public bool IsLaterPage { get; init; }
}

/// <summary>
/// Who read or exported patient data. A read is logged before any data are sent, so none are sent if that fails.
/// </summary>
internal sealed class ReadLog(NpgsqlDataSource database)
{
    /// <summary>
    /// A later page belongs to the same actor's read of the same thing within this time. If each page were logged, a
    /// patient's history would grow as fast as it is read.
    /// </summary>
    private static readonly TimeSpan PagingTime = TimeSpan.FromMinutes(10);

    public async Task AddAsync(DataRead read, ServerCallContext context)
    {
        await database.ExecuteAsync(
            "insert into gateway.reads (trial, patient_id, actor, what) select $1, $2, $3, $4 "
                + "where not ($5 and exists (select from gateway.reads "
                + "where trial = $1 and patient_id = $2 and actor = $3 and what = $4 and read_at > now() - $6))",
            [read.Trial.Trim(), read.PatientId.Trim(), ActorOf(context), read.What, read.IsLaterPage, PagingTime],
            context.CancellationToken
        );
    }

    public Task<List<V1.HistoryEntry>> OfTrialAsync(string trial, CancellationToken cancellation) =>
        SelectAsync("trial = $1", [trial], cancellation);

    public Task<List<V1.HistoryEntry>> OfPatientAsync(string trial, string patientId, CancellationToken cancellation) =>
        SelectAsync("trial = $1 and patient_id = $2", [trial, patientId], cancellation);

    private static string ActorOf(ServerCallContext context)
    {
        var http = context.GetHttpContext();
        if (Caller.Of(http) is { } caller)
            return caller.Subject;
        return RequestText.Actor(Uri.UnescapeDataString(http.Request.Headers[CallHeaders.Actor].ToString()));
    }

    private Task<List<V1.HistoryEntry>> SelectAsync(
        string condition,
        object?[] values,
        CancellationToken cancellation
    ) =>
        database.QueryAsync(
            $"select read_at, actor, what from gateway.reads where {condition} order by read_at",
            values,
            row => new V1.HistoryEntry
            {
                At = row.GetDateTime(0).ToTimestamp(),
                Actor = row.GetString(1),
                What = row.GetString(2),
            },
            cancellation
        );
}
