using System.Diagnostics;
using Sojourn.Text;
using Kind = Sojourn.V1.RuleEvent.FactOneofCase;

namespace Sojourn.Gateway;

/// <summary>The words in which a history tells of each kind of record.</summary>
internal static class HistoryEntries
{
    private const int ShortIdLength = 12;

    public static V1.HistoryEntry Of(V1.Change change) =>
        new()
        {
            At = change.RecordedAt,
            Actor = change.Actor,
            Reason = change.Reason,
            What = Describe(change),
        };

    public static V1.HistoryEntry Of(V1.Snapshot snapshot)
    {
        var label = snapshot.Label is "" ? "" : $", '{snapshot.Label}',";
        var id = ShortId(snapshot.SnapshotId);
        var patients = Names.Count(snapshot.Patients, "patient");
        var fate = snapshot.Erased ? "; some of its events were erased since" : "";
        return new()
        {
            At = snapshot.CreatedAt,
            Actor = snapshot.Actor,
            What = $"took snapshot {snapshot.Number}{label} of '{snapshot.Trial}': {id}, {patients}{fate}",
        };
    }

    public static V1.HistoryEntry Of(V1.AnalysisListing analysis)
    {
        var rules = Names.Count(analysis.RuleIds.Count, "rule");
        return new()
        {
            At = analysis.CreatedAt,
            Actor = analysis.Actor,
            What =
                $"analysed snapshot {ShortId(analysis.SnapshotId)}: analysis {ShortId(analysis.AnalysisId)}, {rules}",
        };
    }

    public static V1.HistoryEntry Of(V1.RuleEvent fact) =>
        new()
        {
            At = fact.RecordedAt,
            Actor = fact.Actor,
            Reason = fact.Reason,
            What = Describe(fact),
        };

    public static string ShortId(string id) => id[..ShortIdLength];

    private static string Describe(V1.RuleEvent fact) =>
        fact.FactCase switch
        {
            Kind.Published => Describe(fact.Published, fact.Trial),
            Kind.Promoted => Describe(fact.Promoted, fact.Trial),
            Kind.Registered when fact.Registered.Plan is null => "ended the standing analysis",
            Kind.Registered => "registered a standing plan",
            _ => throw new UnreachableException($"A rule event has the unknown kind {fact.FactCase}."),
        };

    private static string Describe(V1.RuleVersion version, string trial) =>
        $"published version {version.Version} of '{trial}': analysis {ShortId(version.AnalysisId)}";

    private static string Describe(V1.Promotion promotion, string trial)
    {
        var version = promotion.Version > 0 ? $"version {promotion.Version}, " : "";
        return $"put {version}analysis {ShortId(promotion.AnalysisId)} into use for '{trial}'";
    }

    private static string Describe(V1.Change change)
    {
        if (change.HasArchived)
            return change.Archived ? "archived the trial" : "restored the trial from the archive";
        if (change.Erasure is { } erasure)
        {
            var whom = erasure.WholeTrial ? "all patients" : "one patient";
            var finding = erasure.LogWasChanged ? "; the log was found to have been changed before" : "";
            return $"erased {whom}, with {Names.Count(erasure.Events, "event")}{finding}";
        }

        var events = Names.Count(change.Events, "event");
        var enrolments = Names.Count(change.Enrolments, "enrolment");
        return $"recorded {events}: {enrolments}, {change.Corrections:N0} correcting or retracting";
    }
}
