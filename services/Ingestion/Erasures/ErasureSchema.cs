using Sojourn.Storage;

namespace Sojourn.Ingestion;

/// <summary>The tables, the view and the function of erasures and archived trials.</summary>
internal static class ErasureSchema
{
    /// <summary>
    /// Removes the streams of one patient or, for a null stream, of all. It works only if the log's last event is an
    /// erasure, so the services' role cannot remove events without leaving that record. The copies of snapshots go with
    /// them, unless some trial still has all the events of the same snapshot.
    /// </summary>
    private const string EraseStreams = """
        declare
            erasure ingestion.mt_events;
        begin
            select * into erasure from ingestion.mt_events where tenant_id = of_trial order by seq_id desc limit 1;
            if erasure.type is distinct from 'events_erased' then
                raise insufficient_privilege using message = 'an erasure must be recorded first';
            end if;

            with removed as (
                delete from ingestion.mt_events
                where tenant_id = of_trial and stream_id like 'patient/%' and stream_id = coalesce(stream, stream_id)
                returning seq_id)
            insert into ingestion.erasures
                select of_trial, erasure.seq_id, coalesce(min(seq_id), erasure.seq_id), digest from removed;
            delete from ingestion.mt_streams
                where tenant_id = of_trial and id like 'patient/%' and id = coalesce(stream, id);
            delete from ingestion.snapshot_contents_chunks
                where id in (select snapshot_id from ingestion.snapshots where trial = of_trial)
                and not exists (select from ingestion.snapshot_states where snapshot_id = id and not erased);
        end;
        """;

    public static Migration Create() =>
        Migration.Sql(
            $"""
            create table ingestion.erasures (
                trial text,
                position bigint,
                first_position bigint not null,
                patient_digest text not null,
                primary key (trial, position));
            create view ingestion.snapshot_states as
                select *, exists (
                    select from ingestion.erasures as erasure
                    where erasure.trial = snapshot.trial
                        and erasure.first_position <= snapshot.position and snapshot.position < erasure.position
                ) as erased
                from ingestion.snapshots as snapshot;
            create table ingestion.archivals (
                trial text,
                serial bigint generated always as identity,
                archived boolean not null,
                recorded_at timestamptz not null default now(),
                actor text not null,
                reason text not null,
                primary key (trial, serial));
            {Migration.AppendOnly("ingestion.erasures")}
            {Migration.AppendOnly("ingestion.archivals")}
            {Migration.ErasingFunction("ingestion.erase(of_trial text, stream text, digest text)", EraseStreams)}
            """
        );
}
