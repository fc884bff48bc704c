using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.DataProtection;
using Npgsql;
using Sojourn.Storage;

namespace Sojourn.Gateway.Web;

/// <summary>
/// Holds a browser's uploads and sign-in for a while, where every Gateway finds them. Each item is encrypted under a
/// token that only the browser keeps, so the database alone does not give it away.
/// </summary>
public sealed class BrowserStore(NpgsqlDataSource database, IDataProtectionProvider protection)
{
    public const string Upload = "upload";
    public const string Session = "session";

    internal const string SecretTable = $"{QueueSetup.SchemaName}.web_secret";

    private const string Table = $"{QueueSetup.SchemaName}.browser_items";
    private const int TokenLength = 32;

    /// <summary>The items are unlogged, which keeps them out of the write-ahead log and so off replicas.</summary>
    public static Migration CreateTables() =>
        Migration.Sql(
            $"""
            create table {SecretTable} as select gen_random_uuid()::text || gen_random_uuid() as secret;
            create unlogged table {Table} (
                id bytea primary key,
                kind text not null,
                content bytea not null,
                expires_at timestamptz not null);
            """
        );

    /// <summary>
    /// An upload cannot be searched for a patient, so an erasure discards them all. A store that no server has used
    /// lacks the table.
    /// </summary>
    public static Task DiscardUploadsAsync(NpgsqlDataSource database, CancellationToken cancellation) =>
        database.ExecuteAsync(
            $"do $$ begin if to_regclass('{Table}') is not null then "
                + $"delete from {Table} where kind = '{Upload}'; end if; end $$",
            [],
            cancellation
        );

    /// <summary>Returns the token by which the item can be found again.</summary>
    public async Task<string> AddAsync(string kind, byte[] content, TimeSpan lifetime, CancellationToken cancellation)
    {
        var token = RandomNumberGenerator.GetHexString(TokenLength, lowercase: true);
        await database.ExecuteAsync(
            $"insert into {Table} values ($1, $2, $3, now() + $4)",
            [IdOf(token), kind, ProtectorFor(kind, token).Protect(content), lifetime],
            cancellation
        );
        return token;
    }

    /// <summary>Null if there is no such item, or it has expired.</summary>
    public async Task<byte[]?> FindAsync(string kind, string token, CancellationToken cancellation)
    {
        var rows = await database.QueryAsync(
            $"select content from {Table} where id = $1 and kind = $2 and expires_at > now()",
            [IdOf(token), kind],
            row => row.GetFieldValue<byte[]>(0),
            cancellation
        );
        return rows is [var content] ? ProtectorFor(kind, token).Unprotect(content) : null;
    }

    public Task ReplaceAsync(string kind, string token, byte[] content, CancellationToken cancellation) =>
        database.ExecuteAsync(
            $"update {Table} set content = $2 where id = $1",
            [IdOf(token), ProtectorFor(kind, token).Protect(content)],
            cancellation
        );

    public Task ExtendAsync(string token, TimeSpan lifetime, CancellationToken cancellation) =>
        database.ExecuteAsync(
            $"update {Table} set expires_at = now() + $2 where id = $1",
            [IdOf(token), lifetime],
            cancellation
        );

    public Task RemoveAsync(string token, CancellationToken cancellation) =>
        database.ExecuteAsync($"delete from {Table} where id = $1", [IdOf(token)], cancellation);

    public Task RemoveExpiredAsync(CancellationToken cancellation) =>
        database.ExecuteAsync($"delete from {Table} where expires_at <= now()", [], cancellation);

    public async Task<long> BytesHeldAsync(CancellationToken cancellation)
    {
        var sum = $"select coalesce(sum(octet_length(content)), 0) from {Table} where expires_at > now()";
        var rows = await database.QueryAsync(sum, [], row => row.GetInt64(0), cancellation);
        return rows[0];
    }

    private static byte[] IdOf(string token) => SHA256.HashData(Encoding.UTF8.GetBytes(token));

    private IDataProtector ProtectorFor(string kind, string token) => protection.CreateProtector(kind, token);
}
