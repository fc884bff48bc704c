using Npgsql;
using Sojourn.Estimation;

namespace Sojourn.Storage;

/// <summary>
/// Opens PostgreSQL from either usual way of naming it, and makes commands whose values are always parameters.
/// </summary>
public static class Database
{
    /// <summary>
    /// Npgsql's usual 100 is all that PostgreSQL allows by default, so one burst would shut everyone else out.
    /// </summary>
    public const int DefaultPoolSize = 18;

    // Probes this far apart find a server that has vanished in minutes, and keep firewalls from dropping the line.
    internal const int KeepAliveIdleSeconds = 60;
    internal const int KeepAliveIntervalSeconds = 10;

    /// <param name="poolSize">Applies unless the connection string has its own.</param>
    public static NpgsqlDataSource Open(string connection, int poolSize = DefaultPoolSize)
    {
        try
        {
            var settings = ConnectionStrings.Parse(connection);

            // Calls have deadlines of their own, and a large import's commands take longer than the usual 30 s.
            if (!settings.ShouldSerialize("Command Timeout"))
                settings.CommandTimeout = 0;
            if (!settings.ShouldSerialize("Maximum Pool Size"))
                settings.MaxPoolSize = poolSize;
            TurnOnKeepAlives(settings);

            // Statements stay unprepared: a plan kept from a small store scans whole tables in a large one, and trials
            // differ greatly in size.
            var source = new NpgsqlDataSourceBuilder(settings.ConnectionString).Build();
            return source is NpgsqlMultiHostDataSource hosts
                ? hosts.WithTargetSession(TargetSessionAttributes.ReadWrite)
                : source;
        }
        catch (Exception failure) when (failure is ArgumentException or FormatException or KeyNotFoundException)
        {
            // The text is not repeated: it may hold a password.
            throw new InputException(
                "The database must be given as Host=…;Username=…;Password=…;Database=… "
                    + "or as postgresql://user:password@host/database."
            );
        }
    }

    public static (string User, string? Password) LoginOf(string connection)
    {
        var settings = ConnectionStrings.Parse(connection);
        return (settings.Username ?? Environment.UserName, settings.Password);
    }

    /// <summary>A command with the parameters $1, $2 and so on.</summary>
    public static NpgsqlCommand Command(
        this NpgsqlConnection connection,
        string sql,
        params ReadOnlySpan<object?> values
    )
    {
        var command = new NpgsqlCommand(sql, connection);
        AddParameters(command.Parameters, values);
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
            var command = new NpgsqlBatchCommand(sql);
            AddParameters(command.Parameters, values);
            batch.BatchCommands.Add(command);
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

    private static void TurnOnKeepAlives(NpgsqlConnectionStringBuilder settings)
    {
        var isTurnedOff = settings.ShouldSerialize("TCP Keepalive") && !settings.TcpKeepAlive;
        var hosts = (settings.Host ?? "").Split(',');
        var hasUnixSocket = hosts.Any(host => Path.IsPathRooted(host) || host.StartsWith('@'));
        if (isTurnedOff || hasUnixSocket)
            return;

        settings.TcpKeepAlive = true;
        if (settings.TcpKeepAliveTime == 0)
            settings.TcpKeepAliveTime = KeepAliveIdleSeconds;
        if (settings.TcpKeepAliveInterval == 0)
            settings.TcpKeepAliveInterval = KeepAliveIntervalSeconds;
    }

    private static void AddParameters(NpgsqlParameterCollection parameters, ReadOnlySpan<object?> values)
    {
        foreach (var value in values)
            parameters.Add(new() { Value = value ?? DBNull.Value });
    }
}
