using Google.Protobuf;
using Npgsql;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;

namespace Sojourn.Storage;

/// <summary>
/// Results that never change, under ids that are hashes of their inputs. The summary is protobuf JSON, which SQL
/// can query; per-patient arrays are binary chunks.
/// </summary>
/// <param name="table">The table's name with its schema. It comes from code, never from a request.</param>
/// <param name="kind">What one result is called in messages.</param>
public sealed class ResultStore<TSummary, TChunk>(NpgsqlDataSource database, string table, string kind)
    where TSummary : class, IMessage<TSummary>, new()
    where TChunk : IMessage<TChunk>, new()
{
    private const int IdLength = Identifiers.Length;
    private const int ShortestPrefix = 8;

    /// <summary>
    /// A view in which to look summaries up, with the further column "erased"; null for the table. It comes from code,
    /// never from a request.
    /// </summary>
    public string? Summaries { get; init; }

    /// <summary>Null if there is no such result, or an erasure has left only its summary.</summary>
    public async Task<TSummary?> FindAsync(string id, CancellationToken cancellation) =>
        await FindRowAsync(id, cancellation) is { IsErased: false } row ? row.Summary : null;

    /// <summary>The result with this id, or the only one whose id begins so.</summary>
    public async Task<TSummary> GetAsync(string id, CancellationToken cancellation) =>
        (await GetRowAsync(id, cancellation)).Summary;

    /// <inheritdoc cref="GetAsync"/>
    public async Task<Row> GetRowAsync(string id, CancellationToken cancellation) =>
        await FindRowAsync(id, cancellation) ?? throw Errors.NotFound($"{kind} {id}");

    /// <inheritdoc cref="GetAsync"/>
    public async Task<Chunked<TSummary, TChunk>> GetWithChunksAsync(string id, CancellationToken cancellation)
    {
        var (fullId, summary, _) = await GetRowAsync(id, cancellation);
        var parser = new MessageParser<TChunk>(() => new());
        await using var connection = await database.OpenConnectionAsync(cancellation);
        var chunks = await connection.QueryAsync(
            $"select body from {table}_chunks where id = $1 order by position",
            [fullId],
            row => parser.ParseFrom(row.GetFieldValue<byte[]>(0)),
            cancellation
        );
        return new(summary, chunks);
    }

    /// <summary>
    /// Stores a result whole or not at all, and returns what is stored: an earlier writer's, if there was one.
    /// </summary>
    public async Task<TSummary> AddAsync(
        string id,
        string snapshotId,
        TSummary summary,
        IEnumerable<TChunk> chunks,
        CancellationToken cancellation
    )
    {
        await using (var connection = await database.OpenConnectionAsync(cancellation))
        {
            await using var transaction = await connection.BeginTransactionAsync(cancellation);
            if (await AddAsync(connection, id, snapshotId, summary, chunks, cancellation))
            {
                await transaction.CommitAsync(cancellation);
                return summary;
            }
        }

        return await GetAsync(id, cancellation);
    }

    /// <summary>Stores a result in the caller's transaction, and says whether it was new.</summary>
    public async Task<bool> AddAsync(
        NpgsqlConnection connection,
        string id,
        string snapshotId,
        TSummary summary,
        IEnumerable<TChunk> chunks,
        CancellationToken cancellation
    )
    {
        var json = JsonFormatter.Default.Format(summary);
        var inserted = await connection.ExecuteAsync(
            $"insert into {table} (id, snapshot_id, summary) values ($1, $2, $3::json) on conflict do nothing",
            [id, snapshotId, json],
            cancellation
        );
        if (inserted == 0)
            return false;

        foreach (var (position, chunk) in chunks.Index())
        {
            await connection.ExecuteAsync(
                $"insert into {table}_chunks values ($1, $2, $3)",
                [id, position, chunk.ToByteArray()],
                cancellation
            );
        }

        return true;
    }

    /// <summary>Removes all results of some snapshots.</summary>
    public Task EraseAsync(string[] snapshotIds, CancellationToken cancellation) =>
        database.ExecuteAsync($"select {table}_erase($1)", [snapshotIds], cancellation);

    private async Task<Row?> FindRowAsync(string id, CancellationToken cancellation)
    {
        if (id.Length is < ShortestPrefix or > IdLength || !id.All(char.IsAsciiHexDigit))
        {
            throw new InputException(
                $"The {kind}'s id must be its {IdLength} hexadecimal characters, "
                    + $"or at least the first {ShortestPrefix}."
            );
        }

        // The ids that begin with a prefix form a range in the index. Two rows are enough to show that it is ambiguous.
        var prefix = id.ToLowerInvariant();
        var lastWithPrefix = prefix.PadRight(IdLength, 'f');
        var erased = Summaries is null ? "false" : "erased";
        var rows = await database.QueryAsync(
            $"select id, summary, {erased} from {Summaries ?? table} where id between $1 and $2 limit 2",
            [prefix, lastWithPrefix],
            row => (Id: row.GetString(0), Json: row.GetString(1), IsErased: row.GetBoolean(2)),
            cancellation
        );
        if (rows.Count == 0)
            return null;
        if (rows.Count > 1)
            throw new InputException($"More than one {kind} has an id that begins with {prefix}. Give more of it.");
        return new(rows[0].Id, JsonParser.Default.Parse<TSummary>(rows[0].Json), rows[0].IsErased);
    }

    public sealed record Row(string Id, TSummary Summary, bool IsErased);
}
