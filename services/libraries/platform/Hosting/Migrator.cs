using Npgsql;
using Sojourn.Estimation;
using Sojourn.Storage;

namespace Sojourn.Hosting;

/// <summary>Applies the steps that each schema lacks. Processes that start together take turns.</summary>
public static class Migrator
{
    /// <summary>The key of the advisory lock, which is "Sojourn" in ASCII.</summary>
    private const long LockKey = 0x536F6A6F75726E;

    public static async Task RunAsync(ServiceSettings settings, ServiceModule[] modules, CancellationToken cancellation)
    {
        await using var owner = Database.Open(settings.OwnerDatabase ?? settings.Database);
        await using var connection = await owner.OpenConnectionAsync(cancellation);
        await connection.ExecuteAsync("select pg_advisory_lock($1)", [LockKey], cancellation);

        var serviceSchemas = modules.Select(module => new Schema(module.Name, module.Migrations));
        Schema[] queues = settings.IsForOneCommand ? [] : [.. modules.Select(module => module.Queue).OfType<Schema>()];
        List<(Schema Schema, int Version)> found = [];
        foreach (var schema in serviceSchemas.Concat(queues))
            found.Add((schema, await VersionAsync(connection, schema, cancellation)));

        // A store that was made in another encoding has to stay open, so only a new one is refused.
        var isNew = found.TrueForAll(each => each.Version == 0);
        if (isNew && MayMigrate(settings.Migrating, version: 0))
            await RequireUtf8Async(connection, cancellation);

        foreach (var (schema, version) in found)
        {
            if (version == schema.Migrations.Length)
                continue;
            if (!MayMigrate(settings.Migrating, version))
            {
                throw new InputException(
                    $"The {schema.Name} schema is at version {version}, "
                        + $"and this Sojourn needs {schema.Migrations.Length}. Run `sojourn migrate`."
                );
            }

            await UpgradeAsync(owner, connection, schema, cancellation);
        }

        await CloseErasingFunctionsAsync(connection, modules, cancellation);
        if (settings.OwnerDatabase is not null)
        {
            var (user, password) = Database.LoginOf(settings.Database);
            await ServiceRole.CreateIfMissingAsync(connection, user, password, cancellation);
            await ServiceRole.GrantAsync(connection, user, modules, queues, cancellation);
        }
    }

    /// <summary>
    /// A dump without privileges restores functions with PostgreSQL's default, which lets every role call them. Those
    /// that erase run with their owner's rights, so even a role that may only read could then erase.
    /// </summary>
    private static async Task CloseErasingFunctionsAsync(
        NpgsqlConnection connection,
        ServiceModule[] modules,
        CancellationToken cancellation
    )
    {
        string[] schemas = [.. modules.Select(module => module.Name)];
        var statements = await connection.QueryAsync(
            """
            select format('revoke execute on function %s from public', oid::regprocedure) from pg_proc
            where pronamespace::regnamespace::text = any($1) and prosecdef
                and has_function_privilege('public', oid, 'execute') and pg_has_role(proowner, 'usage')
            """,
            [schemas],
            row => row.GetString(0),
            cancellation
        );
        foreach (var statement in statements)
            await connection.ExecuteAsync(statement, [], cancellation);
    }

    private static async Task RequireUtf8Async(NpgsqlConnection connection, CancellationToken cancellation)
    {
        var rows = await connection.QueryAsync("show server_encoding", [], row => row.GetString(0), cancellation);
        if (rows[0] is not "UTF8")
        {
            throw new InputException(
                $"The database's encoding is {rows[0]}, which cannot hold every name. "
                    + "Make one with: create database NAME encoding 'UTF8' template template0"
            );
        }
    }

    private static bool MayMigrate(Migrating migrating, int version) =>
        migrating switch
        {
            Migrating.Always => true,
            Migrating.OnFirstUse => version == 0,
            Migrating.Never => false,
            _ => throw new ArgumentOutOfRangeException(nameof(migrating)),
        };

    /// <summary>Applies each missing step in a transaction of its own, which also records it.</summary>
    private static async Task UpgradeAsync(
        NpgsqlDataSource owner,
        NpgsqlConnection connection,
        Schema schema,
        CancellationToken cancellation
    )
    {
        await connection.ExecuteAsync(
            $"create schema if not exists {schema.Name}; "
                + $"create table if not exists {schema.Name}.migrations "
                + "(version integer primary key, applied_at timestamptz not null default now())",
            [],
            cancellation
        );

        var applied = await VersionAsync(connection, schema, cancellation);
        for (var step = applied; step < schema.Migrations.Length; step++)
        {
            await using var transaction = await connection.BeginTransactionAsync(cancellation);
            await schema.Migrations[step].ApplyAsync(owner, connection, cancellation);
            await connection.ExecuteAsync(
                $"insert into {schema.Name}.migrations (version) values ($1)",
                [step + 1],
                cancellation
            );
            await transaction.CommitAsync(cancellation);
        }
    }

    /// <summary>The number of steps that have been applied. Throws if there are more than this Sojourn knows.</summary>
    private static async Task<int> VersionAsync(
        NpgsqlConnection connection,
        Schema schema,
        CancellationToken cancellation
    )
    {
        var migrationTables = await connection.QueryAsync(
            "select 1 from pg_tables where schemaname = $1 and tablename = 'migrations'",
            [schema.Name],
            _ => true,
            cancellation
        );
        if (migrationTables.Count == 0)
            return 0;

        var rows = await connection.QueryAsync(
            $"select coalesce(max(version), 0) from {schema.Name}.migrations",
            [],
            row => row.GetInt32(0),
            cancellation
        );
        var version = rows[0];
        if (version > schema.Migrations.Length)
        {
            throw new InputException(
                $"This store was written by a newer Sojourn: its {schema.Name} schema is at version {version}, "
                    + $"and this one knows {schema.Migrations.Length}. Upgrade Sojourn."
            );
        }

        return version;
    }
}
