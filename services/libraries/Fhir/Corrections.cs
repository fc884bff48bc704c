using Sojourn.Ledger;
using static Sojourn.Fhir.RecordedFacts;

namespace Sojourn.Fhir;

/// <summary>Turns the difference between a patient's recorded and wanted facts into events, each change with a reason.</summary>
/// <param name="reason">The sender's, for the changes that no resource's status explains.</param>
internal sealed class Corrections(Reading reading, RecordedFacts recorded, string reason)
{
    private const string Overtaken = "An absorbing state was entered earlier.";

    public List<V1.TrialEvent> Events { get; } = [];

    public List<string> InWords { get; } = [];

    public void Add(string id, Subject? subject, Dictionary<string, V1.TrialEvent> standing, PatientUpdate update)
    {
        // In clinical order, so that a stream that breaks off leaves an earlier stage of the history.
        var changes = standing
            .Keys.Union(update.Facts.Keys)
            .Select(source =>
                (Source: source, Old: standing.GetValueOrDefault(source), New: update.Facts.GetValueOrDefault(source))
            )
            .Where(change => !AreSame(change.Old, change.New))
            .OrderBy(change => PatientUpdate.TimeOf(change.New ?? change.Old!))
            .ThenBy(change => change.Source, StringComparer.Ordinal);
        foreach (var (source, old, wanted) in changes)
        {
            var earlier = recorded.History(source).Where(fact => fact.PatientId == id).ToArray();
            var fact = new V1.TrialEvent(wanted ?? new() { Retracted = new() })
            {
                PatientId = id,
                Replaces = old?.EventId ?? "",
            };
            fact.EventId = recorded.NextId(
                old is null || old.EventId.StartsWith($"fhir/{source}/", StringComparison.Ordinal)
                    ? source
                    : Source(old.EventId, "retraction")
            );
            Events.Add(fact);
            if (earlier is [] || (old is null && earlier[^1].Reason == Overtaken))
                continue;

            // An old export still says "amended", and must not undo a later correction.
            var isStale = wanted is not null && Array.Exists(earlier, version => AreSame(version, wanted));
            var own =
                update.Overtaken.Contains(source) && !IsCorrected(source) ? Overtaken
                : isStale || old is null ? null
                : OwnReason(source, subject, old, wanted);
            var change =
                old is null ? $"{EventWording.Of(fact)} was retracted, and returns"
                : wanted is null ? $"{EventWording.Of(old)} is removed"
                : Wording(old, wanted);
            fact.Reason = own ?? reason;
            InWords.Add($"patient {id}: {change}");
            if (fact.Reason is "")
            {
                reading.Remarks.Fault(
                    "change without a reason",
                    $"patient {id}",
                    $"{change}, {(isStale ? "as in an earlier version" : "though nothing is marked amended or entered-in-error")}. If that is right, give a reason (--reason)."
                );
            }
        }
    }

    private static bool AreSame(V1.TrialEvent? one, V1.TrialEvent? other) =>
        Equals(one?.Enrolled, other?.Enrolled)
        && Equals(one?.Entered, other?.Entered)
        && Equals(one?.Seen, other?.Seen);

    private static IEnumerable<string> ChangedColumns(V1.Enrolment old, V1.Enrolment wanted) =>
        old
            .Baseline.Keys.Union(wanted.Baseline.Keys)
            .Where(column => old.Baseline.GetValueOrDefault(column) != wanted.Baseline.GetValueOrDefault(column))
            .Order(StringComparer.Ordinal);

    private static string Wording(V1.TrialEvent old, V1.TrialEvent wanted) =>
        old.Enrolled is { } before && wanted.Enrolled is { } after
            ? string.Join(
                ", ",
                ChangedColumns(before, after)
                    .Select(column =>
                        $"{column} changes from {before.Baseline.GetValueOrDefault(column, "missing")} to {after.Baseline.GetValueOrDefault(column, "missing")}"
                    )
                    .Concat(
                        before.State == after.State
                            ? []
                            : [$"the starting state changes from '{before.State}' to '{after.State}'"]
                    )
            )
            : $"{EventWording.Of(old)} changes to {EventWording.Of(wanted)}";

    private static string Because(Sent sent) => $"The FHIR {sent.Key!.Split('/')[0]} is {sent.Status}.";

    private bool IsCorrected(string source) => reading.Sent.GetValueOrDefault(source)?.IsCorrection == true;

    private string? OwnReason(string source, Subject? subject, V1.TrialEvent old, V1.TrialEvent? wanted)
    {
        if (old.Enrolled is { } before)
            return wanted?.Enrolled is { } after ? EnrolmentReason(subject!, before, after) : null;
        return reading.Sent.GetValueOrDefault(source) switch
        {
            { IsCorrection: true } sent => Because(sent),
            { } sent when source == BaselineSource(sent) => "The baseline value no longer rests on this resource.",
            { } sent when sent == subject?.Enrolment && wanted?.Seen.Time > old.Seen.Time =>
                "The follow-up was extended.",
            _ => null,
        };
    }

    private string? EnrolmentReason(Subject subject, V1.Enrolment before, V1.Enrolment after)
    {
        var corrections = subject.Clinical.FindAll(sent => sent.IsCorrection);
        string? Explain(Func<Sent, bool> concerns) =>
            corrections.Where(concerns).Select(Because).Min(StringComparer.Ordinal);
        string?[] reasons =
        [
            .. ChangedColumns(before, after)
                .Select(name =>
                    Explain(sent =>
                        reading.Mapping.Baseline.Any(column => column.Column == name && column.IsFrom(sent))
                    ) ?? (before.Baseline.ContainsKey(name) ? null : "A later export filled in what was missing.")
                ),
            .. before.State == after.State ? [] : new[] { Explain(sent => reading.Mapping.Rules(sent) is not []) },
        ];
        return reasons.Contains(null) ? null : string.Join(' ', reasons.Distinct());
    }
}
