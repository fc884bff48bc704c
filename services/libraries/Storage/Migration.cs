using Npgsql;

namespace Sojourn.Storage;

/// <summary>One step in building a schema. It runs in the transaction that records it.</summary>
public sealed record Migration(Func<NpgsqlDataSource, NpgsqlConnection, CancellationToken, Task> ApplyAsync)
{
    public static Migration Sql(string statements) =>
        new((_, connection, cancellation) => connection.ExecuteAsync(statements, [], cancellation));

    /// <summary>SQL that makes the database refuse to change or remove a table's rows, whoever asks.</summary>
    /// <param name="table">The table's name with its schema.</param>
    public static string AppendOnly(string table)
    {
        var schema = table.Split('.')[0];
        var refuseChange = $"{schema}.refuse_change()";
        return $"""
            create or replace function {refuseChange} returns trigger language plpgsql as
                $$ begin raise insufficient_privilege using message = tg_table_name || ' can only be added to'; end $$;
            create trigger append_only before update or delete or truncate on {table} execute function {refuseChange};
            """;
    }
}

/// <summary>A PostgreSQL schema, and the steps that build it.</summary>
public sealed record Schema(string Name, Migration[] Migrations);
