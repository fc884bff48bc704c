using Sojourn.Storage;

namespace Sojourn.Gateway;

/// <summary>The Gateway's tables. A step that has been released never changes.</summary>
internal static class GatewaySchema
{
    public const string AnalysesTable = "gateway.analyses";

    public static Migration[] Migrations =>
        [
            ResultTables.Create(AnalysesTable),
            CreateOperationsAndLogs(),
            AddBeyondValidated(),
            AddAdvisedArm(),
            CreateReads(),
            ResultTables.MakeAppendOnly(AnalysesTable),
            Migration.Sql(Migration.AppendOnly("gateway.analysis_actors")),
            ResultTables.AllowErasure(AnalysesTable),
            ErasedResults.CreateTable(),
            PatientMentions.CreateFunction(),
        ];

    /// <summary>A patient's id is in no column but patient_id, which is empty if the read named no patient.</summary>
    private static Migration CreateReads() =>
        Migration.Sql(
            $"""
            create table gateway.reads (
                read_at timestamptz not null default now(),
                actor text not null,
                trial text not null,
                patient_id text not null,
                what text not null);
            create index on gateway.reads (trial, patient_id);
            {Migration.AppendOnly("gateway.reads")}
            """
        );

    /// <summary>The advised arm is null in the rows from before this step.</summary>
    private static Migration AddAdvisedArm() =>
        Migration.Sql(
            "alter table gateway.recommendations add column advised_arm text, "
                + "add column decision text not null default ''"
        );

    private static Migration AddBeyondValidated() =>
        Migration.Sql("alter table gateway.recommendations add column beyond_validated boolean not null default false");

    private static Migration CreateOperationsAndLogs() =>
        Migration.Sql(
            $"""
            create table gateway.analysis_actors (analysis_id text collate "C" primary key, actor text not null);
            create table gateway.operations (
                id text collate "C" primary key,
                serial bigint generated always as identity,
                work json not null,
                standing_trial text,
                status json not null,
                ended boolean not null default false);
            create index on gateway.operations (standing_trial, serial) where standing_trial is not null;
            create index on gateway.operations (id) where not ended;
            create table gateway.rule_events (
                trial text,
                number integer,
                kind text not null,
                version integer,
                analysis_id text collate "C",
                event json not null,
                primary key (trial, number));
            create index on gateway.rule_events (kind, trial, number);
            create table gateway.recommendations (
                recorded_at timestamptz not null default now(),
                actor text not null,
                trial text not null,
                analysis_id text collate "C" not null,
                rule_id text collate "C" not null,
                patient_id text not null,
                arm text not null,
                decision_value double precision);
            create index on gateway.recommendations (rule_id);
            create index on gateway.recommendations (trial, patient_id);
            {Migration.AppendOnly("gateway.rule_events")}
            {Migration.AppendOnly("gateway.recommendations")}
            """
        );
}
