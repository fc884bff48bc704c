using Npgsql;
using Sojourn.Estimation;

namespace Sojourn.ServiceDefaults;

/// <summary>One step in building a schema. It runs in the transaction that records it.</summary>
public sealed record Migration(Func<NpgsqlDataSource, NpgsqlConnection, CancellationToken, Task> ApplyAsync)
{
    public static Migration Sql(string statements) => new((_, connection, cancellation) => connection.ExecuteAsync(statements, [], cancellation));

    /// <summary>SQL that makes the database refuse to change or remove a table's rows, whoever asks.</summary>
    public static string AppendOnly(string table) => $"""
        create or replace function {table.Split('.')[0]}.refuse_change() returns trigger language plpgsql as
            $$ begin raise insufficient_privilege using message = tg_table_name || ' can only be added to'; end $$;
        create trigger append_only before update or delete or truncate on {table} execute function {table.Split('.')[0]}.refuse_change();
        """;
}

/// <summary>Applies the steps that each schema lacks. Processes that start together take turns.</summary>
public static class Migrator
{
    private const long LockKey = 0x536F6A6F75726E;

    public static async Task RunAsync(ServiceSettings settings, ServiceModule[] modules, CancellationToken cancellation)
    {
        await using var owner = Database.Open(settings.OwnerDatabase ?? settings.Database);
        await using var connection = await owner.OpenConnectionAsync(cancellation);
        await connection.ExecuteAsync("select pg_advisory_lock($1)", [LockKey], cancellation);
        foreach (var module in modules)
        {
            var found = await VersionAsync(connection, module, cancellation);
            if (found == module.Migrations.Length)
                continue;
            if (settings.Migrating == Migrating.Never || (settings.Migrating == Migrating.OnFirstUse && found > 0))
                throw new InputException($"The {module.Name} schema is at version {found}, and this Sojourn needs {module.Migrations.Length}. Run `sojourn migrate`.");
            await connection.ExecuteAsync(
                $"create schema if not exists {module.Name}; create table if not exists {module.Name}.migrations (version integer primary key, applied_at timestamptz not null default now())", [], cancellation);
            for (var version = await VersionAsync(connection, module, cancellation); version < module.Migrations.Length; version++)
            {
                await using var transaction = await connection.BeginTransactionAsync(cancellation);
                await module.Migrations[version].ApplyAsync(owner, connection, cancellation);
                await connection.ExecuteAsync($"insert into {module.Name}.migrations (version) values ($1)", [version + 1], cancellation);
                await transaction.CommitAsync(cancellation);
            }
        }

        if (settings.OwnerDatabase is not null)
            await GrantAsync(connection, Database.LoginOf(settings.Database), modules, cancellation);
    }

    /// <summary>Makes the services' role if there is none, with the password that they will give.</summary>
    private static async Task GrantAsync(NpgsqlConnection connection, (string User, string? Password) login, ServiceModule[] modules, CancellationToken cancellation)
    {
        static string Quoted(string name) => $"\"{name.Replace("\"", "\"\"")}\"";
        var role = Quoted(login.User);
        foreach (var create in await connection.QueryAsync(
            "select format('create role %I login password %L', $1::text, $2::text) where not exists (select from pg_roles where rolname = $1)", [login.User, login.Password], row => row.GetString(0), cancellation))
        {
            await connection.ExecuteAsync(create, [], cancellation);
        }

        // The queue keeps its own tables, in a schema that it makes for itself.
        var grants = modules.SelectMany(module => module.UpdatedTables.Select(table => $"grant update on {table} to {role};").Append(
            $"grant usage on schema {module.Name} to {role}; grant select, insert on all tables in schema {module.Name} to {role}; grant usage on all sequences in schema {module.Name} to {role};"));
        await connection.ExecuteAsync($"grant create on database {Quoted(connection.Database)} to {role}; {string.Concat(grants)}", [], cancellation);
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
