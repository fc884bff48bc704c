using System.Text.RegularExpressions;
using Npgsql;
using Sojourn.Estimation;

namespace Sojourn.Storage;

/// <summary>Opens PostgreSQL from either usual way of naming it, and makes commands whose values are always parameters.</summary>
public static partial class Database
{
    /// <summary>Waits for the lock named $1, which is held until the transaction ends.</summary>
    public const string LockStatement = "select pg_advisory_xact_lock(hashtextextended($1, 0))";

    public static NpgsqlDataSource Open(string connection)
    {
        try
        {
            var settings = Parse(connection);

            // Calls have deadlines of their own, and an import may wait its turn for longer than the usual 30 s.
            settings.CommandTimeout = 0;

            // The usual 100 is all that PostgreSQL allows by default, so one burst would shut everyone else out.
            if (!settings.ShouldSerialize("Maximum Pool Size"))
                settings.MaxPoolSize = 18;

            // Statements stay unprepared: a plan kept from a small store scans whole tables in a large one, and trials differ greatly in size.
            return new NpgsqlDataSourceBuilder(settings.ConnectionString).Build();
        }
        catch (Exception failure) when (failure is ArgumentException or FormatException or KeyNotFoundException)
        {
            // The text is not repeated: it may hold a password.
            throw new InputException(
                "The database must be given as Host=…;Username=…;Password=…;Database=… or as postgresql://user:password@host/database."
            );
        }
    }

    public static (string User, string? Password) LoginOf(string connection) =>
        Parse(connection) is var settings ? (settings.Username ?? Environment.UserName, settings.Password) : default;

    /// <summary>A command with the parameters $1, $2 and so on.</summary>
    public static NpgsqlCommand Command(
        this NpgsqlConnection connection,
        string sql,
        params ReadOnlySpan<object?> values
    )
    {
        var command = new NpgsqlCommand(sql, connection);
        Fill(command.Parameters, values);
        return command;
    }

    /// <summary>Statements that share one round trip.</summary>
    public static NpgsqlBatch Batch(
        this NpgsqlConnection connection,
        params ReadOnlySpan<(string Sql, object?[] Values)> statements
    )
    {
        var batch = new NpgsqlBatch(connection);
        foreach (var (sql, values) in statements)
        {
            batch.BatchCommands.Add(new(sql));
            Fill(batch.BatchCommands[^1].Parameters, values);
        }

        return batch;
    }

    public static async Task<int> ExecuteAsync(
        this NpgsqlConnection connection,
        string sql,
        object?[] values,
        CancellationToken cancellation
    )
    {
        await using var command = connection.Command(sql, values);
        return await command.ExecuteNonQueryAsync(cancellation);
    }

    /// <inheritdoc cref="LockStatement"/>
    public static Task LockAsync(this NpgsqlConnection connection, string name, CancellationToken cancellation) =>
        connection.ExecuteAsync(LockStatement, [name], cancellation);

    public static async Task<List<T>> QueryAsync<T>(
        this NpgsqlDataSource database,
        string sql,
        object?[] values,
        Func<NpgsqlDataReader, T> read,
        CancellationToken cancellation
    )
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        return await connection.QueryAsync(sql, values, read, cancellation);
    }

    public static async Task<int> ExecuteAsync(
        this NpgsqlDataSource database,
        string sql,
        object?[] values,
        CancellationToken cancellation
    )
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        return await connection.ExecuteAsync(sql, values, cancellation);
    }

    public static async Task<List<T>> QueryAsync<T>(
        this NpgsqlConnection connection,
        string sql,
        object?[] values,
        Func<NpgsqlDataReader, T> read,
        CancellationToken cancellation
    )
    {
        await using var command = connection.Command(sql, values);
        await using var reader = await command.ExecuteReaderAsync(cancellation);
        return await reader.RowsAsync(read, cancellation);
    }

    public static async Task<List<T>> RowsAsync<T>(
        this NpgsqlDataReader reader,
        Func<NpgsqlDataReader, T> read,
        CancellationToken cancellation
    )
    {
        List<T> rows = [];
        while (await reader.ReadAsync(cancellation))
            rows.Add(read(reader));
        return rows;
    }

    private static void Fill(NpgsqlParameterCollection parameters, ReadOnlySpan<object?> values)
    {
        foreach (var value in values)
            parameters.Add(new() { Value = value ?? DBNull.Value });
    }

    private static NpgsqlConnectionStringBuilder Parse(string connection) =>
        connection.StartsWith("postgres://", StringComparison.Ordinal)
        || connection.StartsWith("postgresql://", StringComparison.Ordinal)
            ? FromUrl(new(NoHost().Replace(connection, "${0}localhost")))
            : new(connection);

    /// <summary>Where a URL leaves its host out, as one for a socket does: postgresql://user@/database?host=/run/postgresql.</summary>
    [GeneratedRegex("^[a-z]+://([^/?@]*@)?(?=[/?]|:[0-9]+([/?]|$)|$)")]
    private static partial Regex NoHost();

    private static NpgsqlConnectionStringBuilder FromUrl(Uri url)
    {
        var user = url.UserInfo.Split(':', 2);
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = Uri.UnescapeDataString(url.IdnHost),
            Port = url.Port > 0 ? url.Port : NpgsqlConnection.DefaultPort,
            Username = user[0] is "" ? null : Uri.UnescapeDataString(user[0]),
            Password = user.Length > 1 ? Uri.UnescapeDataString(user[1]) : null,
            Database = Uri.UnescapeDataString(url.AbsolutePath.TrimStart('/')),
        };
        foreach (
            var pair in url
                .Query.TrimStart('?')
                .Split('&', StringSplitOptions.RemoveEmptyEntries)
                .Select(pair => pair.Split('=', 2))
        )
            settings[
                pair[0] switch
                {
                    "user" => "Username",
                    "dbname" => "Database",
                    var key => key,
                }
            ] = Uri.UnescapeDataString(pair[0] is "sslmode" ? pair[^1].Replace("-", "") : pair[^1]);
        return settings;
    }
}
