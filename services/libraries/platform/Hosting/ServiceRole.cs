using Npgsql;
using Sojourn.Storage;

namespace Sojourn.Hosting;

/// <summary>
/// The PostgreSQL role that the services run as. It may read and add rows, but change only the queues and the tables
/// that a module lists as updated. It erases only through the schemas' functions.
/// </summary>
internal static class ServiceRole
{
    /// <summary>Makes the role if there is none, with the password that the services will give.</summary>
    public static async Task CreateIfMissingAsync(
        NpgsqlConnection owner,
        string user,
        string? password,
        CancellationToken cancellation
    )
    {
        // CREATE ROLE takes no parameters, so the server quotes them into a statement. There is none if the role
        // exists.
        var statements = await owner.QueryAsync(
            "select format('create role %I login password %L', $1::text, $2::text) "
                + "where not exists (select from pg_roles where rolname = $1)",
            [user, password],
            row => row.GetString(0),
            cancellation
        );
        foreach (var statement in statements)
            await owner.ExecuteAsync(statement, [], cancellation);
    }

    public static async Task GrantAsync(
        NpgsqlConnection owner,
        string user,
        ServiceModule[] modules,
        Schema[] queues,
        CancellationToken cancellation
    )
    {
        var role = QuoteIdentifier(user);
        var updatedTables = modules.SelectMany(module => module.UpdatedTables);
        string[] grants =
        [
            .. modules.Select(module => SchemaGrants(module.Name, "select, insert", role)),
            .. updatedTables.Select(table => $"grant update on {table} to {role};"),
            .. queues.Select(queue => SchemaGrants(queue.Name, "select, insert, update, delete", role)),
        ];
        await owner.ExecuteAsync(string.Concat(grants), [], cancellation);
    }

    private static string SchemaGrants(string schema, string tableRights, string role) =>
        $"grant usage on schema {schema} to {role}; "
        + $"grant {tableRights} on all tables in schema {schema} to {role}; "
        + $"grant execute on all functions in schema {schema} to {role}; "
        + $"grant usage on all sequences in schema {schema} to {role};";

    private static string QuoteIdentifier(string name) => '"' + name.Replace("\"", "\"\"") + '"';
}
