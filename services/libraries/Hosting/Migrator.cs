using Npgsql;
using Sojourn.Estimation;
using Sojourn.Storage;

namespace Sojourn.Hosting;

/// <summary>Applies the steps that each schema lacks. Processes that start together take turns.</summary>
public static class Migrator
{
    private const long LockKey = 0x536F6A6F75726E;

    public static async Task RunAsync(ServiceSettings settings, ServiceModule[] modules, CancellationToken cancellation)
    {
        await using var owner = Database.Open(settings.OwnerDatabase ?? settings.Database);
        await using var connection = await owner.OpenConnectionAsync(cancellation);
        await connection.ExecuteAsync("select pg_advisory_lock($1)", [LockKey], cancellation);
        var queues = modules
            .Select(module => module.Queue)
            .OfType<Schema>()
            .Where(_ => !settings.IsForOneCommand)
            .ToArray();
        foreach (var schema in modules.Select(module => new Schema(module.Name, module.Migrations)).Concat(queues))
        {
            var found = await VersionAsync(connection, schema, cancellation);
            if (found == schema.Migrations.Length)
                continue;
            if (settings.Migrating == Migrating.Never || (settings.Migrating == Migrating.OnFirstUse && found > 0))
                throw new InputException(
                    $"The {schema.Name} schema is at version {found}, and this Sojourn needs {schema.Migrations.Length}. Run `sojourn migrate`."
                );
            await connection.ExecuteAsync(
                $"create schema if not exists {schema.Name}; create table if not exists {schema.Name}.migrations (version integer primary key, applied_at timestamptz not null default now())",
                [],
                cancellation
            );
            for (
                var version = await VersionAsync(connection, schema, cancellation);
                version < schema.Migrations.Length;
                version++
            )
            {
                await using var transaction = await connection.BeginTransactionAsync(cancellation);
                await schema.Migrations[version].ApplyAsync(owner, connection, cancellation);
                await connection.ExecuteAsync(
                    $"insert into {schema.Name}.migrations (version) values ($1)",
                    [version + 1],
                    cancellation
                );
                await transaction.CommitAsync(cancellation);
            }
        }

        if (settings.OwnerDatabase is not null)
            await GrantAsync(connection, Database.LoginOf(settings.Database), modules, queues, cancellation);
    }

    /// <summary>Makes the services' role if there is none, with the password that they will give.</summary>
    private static async Task GrantAsync(
        NpgsqlConnection connection,
        (string User, string? Password) login,
        ServiceModule[] modules,
        Schema[] queues,
        CancellationToken cancellation
    )
    {
        static string Quoted(string name) => $"\"{name.Replace("\"", "\"\"")}\"";
        var role = Quoted(login.User);
        foreach (
            var create in await connection.QueryAsync(
                "select format('create role %I login password %L', $1::text, $2::text) where not exists (select from pg_roles where rolname = $1)",
                [login.User, login.Password],
                row => row.GetString(0),
                cancellation
            )
        )
        {
            await connection.ExecuteAsync(create, [], cancellation);
        }

        string Grant(string schema, string rights) =>
            $"grant usage on schema {schema} to {role}; grant {rights} on all tables in schema {schema} to {role}; grant usage on all sequences in schema {schema} to {role};";
        string[] grants =
        [
            .. modules.Select(module => Grant(module.Name, "select, insert")),
            .. modules
                .SelectMany(module => module.UpdatedTables)
                .Select(table => $"grant update on {table} to {role};"),
            .. queues.Select(queue => Grant(queue.Name, "select, insert, update, delete")),
        ];
        await connection.ExecuteAsync(string.Concat(grants), [], cancellation);
    }

    private static async Task<int> VersionAsync(
        NpgsqlConnection connection,
        Schema schema,
        CancellationToken cancellation
    )
    {
        if (
            await connection.QueryAsync(
                "select 1 from pg_tables where schemaname = $1 and tablename = 'migrations'",
                [schema.Name],
                _ => true,
                cancellation
            )
            is []
        )
            return 0;
        var version = (
            await connection.QueryAsync(
                $"select coalesce(max(version), 0) from {schema.Name}.migrations",
                [],
                row => row.GetInt32(0),
                cancellation
            )
        )[0];
        return version <= schema.Migrations.Length
            ? version
            : throw new InputException(
                $"This store was written by a newer Sojourn: its {schema.Name} schema is at version {version}, and this one knows {schema.Migrations.Length}. Upgrade Sojourn."
            );
    }
}
