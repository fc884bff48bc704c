using Npgsql;

namespace Sojourn.Storage;

/// <summary>One step in building a schema. It runs in the transaction that records it.</summary>
public sealed record Migration(Func<NpgsqlDataSource, NpgsqlConnection, CancellationToken, Task> ApplyAsync)
{
    /// <summary>The setting that lifts the triggers' refusal. It gives a role no right that it lacks.</summary>
    private const string Erasing = "sojourn.erasing";

    public static Migration Sql(string statements) =>
        new((_, connection, cancellation) => connection.ExecuteAsync(statements, [], cancellation));

    /// <summary>
    /// SQL that makes the database refuse to change or remove a table's rows, whoever asks, except in an <see
    /// cref="ErasingFunction"/>.
    /// </summary>
    /// <param name="table">The table's name with its schema.</param>
    public static string AppendOnly(string table)
    {
        var schema = table.Split('.')[0];
        var refuseChange = $"{schema}.refuse_change()";
        return $"""
            create or replace function {refuseChange} returns trigger language plpgsql as
                $$ begin
                    if current_setting('{Erasing}', true) = 'on' then return null; end if;
                    raise insufficient_privilege using message = tg_table_name || ' can only be added to';
                end $$;
            create trigger append_only before update or delete or truncate on {table} execute function {refuseChange};
            """;
    }

    /// <summary>
    /// SQL for a function that removes or blanks rows with the rights of the schema's owner. The services' role has no
    /// such rights, and can only call the function.
    /// </summary>
    /// <param name="signature">The function's name with its schema, and its parameters.</param>
    /// <param name="statements">Must name each table with its schema.</param>
    public static string ErasingFunction(string signature, string statements) =>
        $"""
            create function {signature} returns void
                language plpgsql security definer set search_path = pg_catalog, pg_temp as
                $$ begin
                    perform set_config('{Erasing}', 'on', true);
                    {statements}
                    perform set_config('{Erasing}', '', true);
                end $$;
            revoke execute on function {signature} from public;
            """;
}

/// <summary>A PostgreSQL schema, and the steps that build it.</summary>
public sealed record Schema(string Name, Migration[] Migrations);
