using Microsoft.Extensions.DependencyInjection;
using Npgsql;
using Sojourn.Estimation;

namespace Sojourn.ServiceDefaults;

/// <summary>One step in building a schema. It runs in the transaction that records it.</summary>
public sealed record Migration(Func<IServiceProvider, NpgsqlConnection, CancellationToken, Task> ApplyAsync)
{
    public static Migration Sql(string statements) => new((_, connection, cancellation) => connection.ExecuteAsync(statements, [], cancellation));
}

/// <summary>Applies the steps that each schema lacks. Processes that start together take turns.</summary>
internal static class Migrator
{
    private const long LockKey = 0x536F6A6F75726E;

    public static async Task RunAsync(IServiceProvider services, ServiceModule[] modules, CancellationToken cancellation)
    {
        await using var connection = await services.GetRequiredService<NpgsqlDataSource>().OpenConnectionAsync(cancellation);
        foreach (var module in modules)
        {
            if (await VersionAsync(connection, module, cancellation) == module.Migrations.Length)
                continue;
            await connection.ExecuteAsync("select pg_advisory_lock($1)", [LockKey], cancellation);
            await connection.ExecuteAsync(
                $"create schema if not exists {module.Name}; create table if not exists {module.Name}.migrations (version integer primary key, applied_at timestamptz not null default now())", [], cancellation);
            for (var version = await VersionAsync(connection, module, cancellation); version < module.Migrations.Length; version++)
            {
                await using var transaction = await connection.BeginTransactionAsync(cancellation);
                await module.Migrations[version].ApplyAsync(services, connection, cancellation);
                await connection.ExecuteAsync($"insert into {module.Name}.migrations (version) values ($1)", [version + 1], cancellation);
                await transaction.CommitAsync(cancellation);
            }

            await connection.ExecuteAsync("select pg_advisory_unlock($1)", [LockKey], cancellation);
        }
    }

    private static async Task<int> VersionAsync(NpgsqlConnection connection, ServiceModule module, CancellationToken cancellation)
    {
        if (await connection.QueryAsync("select 1 from pg_tables where schemaname = $1 and tablename = 'migrations'", [module.Name], _ => true, cancellation) is [])
            return 0;
        var version = (await connection.QueryAsync($"select coalesce(max(version), 0) from {module.Name}.migrations", [], row => row.GetInt32(0), cancellation))[0];
        return version <= module.Migrations.Length
            ? version
            : throw new InputException($"This store was written by a newer Sojourn: its {module.Name} schema is at version {version}, and this one knows {module.Migrations.Length}. Upgrade Sojourn.");
    }
}
