namespace Sojourn.Storage;

/// <summary>The tables behind a <see cref="ResultStore{TSummary, TChunk}"/>.</summary>
public static class ResultTables
{
    /// <summary>The summary is json and not jsonb, which would reorder a rule's coefficients.</summary>
    public static Migration Create(string table) =>
        Migration.Sql(
            $"""
            create table {table} (
                id text collate "C" primary key,
                snapshot_id text collate "C" not null,
                created_at timestamptz not null default now(),
                summary json not null);
            create index on {table} (snapshot_id);
            create table {table}_chunks (
                id text collate "C" references {table},
                position integer,
                body bytea not null,
                primary key (id, position));
            alter table {table}_chunks alter body set storage external;
            """
        );

    /// <summary>Makes the database refuse to change or remove a result, except by an erasure.</summary>
    public static Migration MakeAppendOnly(string table) =>
        Migration.Sql(Migration.AppendOnly(table) + Migration.AppendOnly($"{table}_chunks"));

    /// <summary>Adds the function behind <see cref="ResultStore{TSummary, TChunk}.EraseAsync"/>.</summary>
    public static Migration AllowErasure(string table) =>
        Migration.Sql(
            Migration.ErasingFunction(
                $"{table}_erase(snapshot_ids text[])",
                $"""
                delete from {table}_chunks where id in (select id from {table} where snapshot_id = any(snapshot_ids));
                delete from {table} where snapshot_id = any(snapshot_ids);
                """
            )
        );
}
