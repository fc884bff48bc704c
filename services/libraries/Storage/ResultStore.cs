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
    private const int IdLength = Identifiers.Length,
        ShortestPrefix = 8;

    public async Task<TSummary?> FindAsync(string id, CancellationToken cancellation) =>
        (await FindRowAsync(id, cancellation))?.Summary;

    /// <summary>The result with this id, or the only one whose id begins so.</summary>
    public async Task<TSummary> GetAsync(string id, CancellationToken cancellation) =>
        await FindAsync(id, cancellation) ?? throw Errors.NotFound($"{kind} {id}");

    /// <inheritdoc cref="GetAsync"/>
    public async Task<Chunked<TSummary, TChunk>> GetWithChunksAsync(string id, CancellationToken cancellation)
    {
        var (fullId, summary) = await FindRowAsync(id, cancellation) ?? throw Errors.NotFound($"{kind} {id}");
        var parser = new MessageParser<TChunk>(() => new());
        await using var connection = await database.OpenConnectionAsync(cancellation);
        return new(
            summary,
            await connection.QueryAsync(
                $"select body from {table}_chunks where id = $1 order by position",
                [fullId],
                row => parser.ParseFrom(row.GetFieldValue<byte[]>(0)),
                cancellation
            )
        );
    }

    /// <summary>Stores a result whole or not at all, and returns what is stored: an earlier writer's, if there was one.</summary>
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
        if (
            await connection.ExecuteAsync(
                $"insert into {table} (id, snapshot_id, summary) values ($1, $2, $3::json) on conflict do nothing",
                [id, snapshotId, json],
                cancellation
            ) == 0
        )
            return false;
        foreach (var (position, chunk) in chunks.Index())
            await connection.ExecuteAsync(
                $"insert into {table}_chunks values ($1, $2, $3)",
                [id, position, chunk.ToByteArray()],
                cancellation
            );
        return true;
    }

    private async Task<(string Id, TSummary Summary)?> FindRowAsync(string id, CancellationToken cancellation)
    {
        if (id.Length is < ShortestPrefix or > IdLength || !id.All(char.IsAsciiHexDigit))
            throw new InputException(
                $"The {kind}'s id must be its {IdLength} hexadecimal characters, or at least the first {ShortestPrefix}."
            );
        id = id.ToLowerInvariant();
        await using var connection = await database.OpenConnectionAsync(cancellation);
        var rows = await connection.QueryAsync(
            $"select id, summary from {table} where id between $1 and $2 limit 2",
            [id, id.PadRight(IdLength, 'f')],
            row => (row.GetString(0), row.GetString(1)),
            cancellation
        );
        return rows switch
        {
            [] => null,
            [var (fullId, json)] => (fullId, JsonParser.Default.Parse<TSummary>(json)),
            _ => throw new InputException($"More than one {kind} has an id that begins with {id}. Give more of it."),
        };
    }
}

public static class ResultTables
{
    /// <summary>The summary is json and not jsonb, which would reorder a rule's coefficients.</summary>
    public static Migration Create(string table) =>
        Migration.Sql(
            $"""
            create table {table} (
                id text collate "C" primary key,
                snapshot_id text collate "C" not null,
                created_at timestamptz not null default now(),
                summary json not null);
            create index on {table} (snapshot_id);
            create table {table}_chunks (
                id text collate "C" references {table},
                position integer,
                body bytea not null,
                primary key (id, position));
            alter table {table}_chunks alter body set storage external;
            """
        );
}
