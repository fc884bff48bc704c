using Sojourn.Ledger;
using static Sojourn.Fhir.RecordedFacts;

namespace Sojourn.Fhir;

/// <summary>
/// Turns the difference between a patient's recorded and wanted facts into events, each change with a reason.
/// </summary>
/// <param name="sendersReason">For the changes that no resource's status explains.</param>
internal sealed class Corrections(ImportContext context, RecordedFacts recorded, string sendersReason)
{
    /// <summary>This text is stored, and later imports recognise such a retraction by it.</summary>
    private const string AbsorbedEarlier = "An absorbing state was entered earlier.";

    public List<V1.TrialEvent> Events { get; } = [];

    /// <summary>The changes to what was recorded. New facts are not among them.</summary>
    public List<string> InWords { get; } = [];

    /// <param name="standing">The patient's recorded facts that still count, by source.</param>
    public void Add(
        string patientId,
        Subject? subject,
        Dictionary<string, V1.TrialEvent> standing,
        PatientUpdate update
    )
    {
        foreach (var change in Changes(standing, update.Facts))
        {
            var fact = EventFor(patientId, change);
            Events.Add(fact);

            // No reason is needed for a new fact, or for one that only an absorbing state had displaced.
            var earlier = recorded.History(change.Source).Where(each => each.PatientId == patientId).ToArray();
            if (earlier.Length == 0)
                continue;
            if (change.Old is null && earlier[^1].Reason == AbsorbedEarlier)
                continue;

            // An old export still says "amended", and must not undo a later correction.
            var isStale = change.Wanted is not null && earlier.Any(version => AreSame(version, change.Wanted));
            if (update.AfterAbsorption.Contains(change.Source) && !IsCorrected(change.Source))
                fact.Reason = AbsorbedEarlier;
            else if (isStale)
                fact.Reason = sendersReason;
            else
                fact.Reason = ReasonInResources(change, subject) ?? sendersReason;

            var wording = Wording(change);
            InWords.Add($"patient {patientId}: {wording}");
            if (fact.Reason is "")
                RefuseWithoutReason(patientId, wording, isStale);
        }
    }

    /// <summary>In clinical order, so that a stream that breaks off leaves an earlier stage of the history.</summary>
    private static IEnumerable<Change> Changes(
        Dictionary<string, V1.TrialEvent> standing,
        Dictionary<string, V1.TrialEvent> wanted
    )
    {
        var sources = standing.Keys.Union(wanted.Keys);
        return sources
            .Select(source => new Change(source, standing.GetValueOrDefault(source), wanted.GetValueOrDefault(source)))
            .Where(change => !AreSame(change.Old, change.Wanted))
            .OrderBy(change => EventKinds.TimeOf(change.Wanted ?? change.Old!))
            .ThenBy(change => change.Source, StringComparer.Ordinal);
    }

    /// <summary>Compares what happened, and not ids or reasons.</summary>
    private static bool AreSame(V1.TrialEvent? one, V1.TrialEvent? other) =>
        Equals(one?.Enrolled, other?.Enrolled)
        && Equals(one?.Entered, other?.Entered)
        && Equals(one?.Seen, other?.Seen)
        && Equals(one?.Visited, other?.Visited)
        && Equals(one?.Measured, other?.Measured);

    private static IEnumerable<string> ChangedColumns(V1.Enrolment before, V1.Enrolment after)
    {
        var columns = before.Baseline.Keys.Union(after.Baseline.Keys);
        return columns
            .Where(column => before.Baseline.GetValueOrDefault(column) != after.Baseline.GetValueOrDefault(column))
            .Order(StringComparer.Ordinal);
    }

    private static string Wording(Change change)
    {
        if (change.Old is null)
            return $"{EventWording.Of(change.Wanted!)} was retracted, and returns";
        if (change.Wanted is null)
            return $"{EventWording.Of(change.Old)} is removed";
        if (change.Old.Enrolled is { } before && change.Wanted.Enrolled is { } after)
            return EnrolmentWording(before, after);
        return $"{EventWording.Of(change.Old)} changes to {EventWording.Of(change.Wanted)}";
    }

    private static string EnrolmentWording(V1.Enrolment before, V1.Enrolment after)
    {
        List<string> parts = [];
        foreach (var column in ChangedColumns(before, after))
        {
            var oldValue = before.Baseline.GetValueOrDefault(column, "missing");
            var newValue = after.Baseline.GetValueOrDefault(column, "missing");
            parts.Add($"{column} changes from {oldValue} to {newValue}");
        }

        if (before.State != after.State)
            parts.Add($"the starting state changes from '{before.State}' to '{after.State}'");
        return string.Join(", ", parts);
    }

    private static string StatusReason(InputResource resource)
    {
        var type = resource.Key!.Split('/')[0];
        return $"The FHIR {type} is {resource.Status}.";
    }

    /// <summary>The least of the reasons in ordinal order, so that the order of the input does not matter.</summary>
    private static string? StatusReasonAmong(IEnumerable<InputResource> corrected) =>
        corrected.Select(StatusReason).Min(StringComparer.Ordinal);

    private V1.TrialEvent EventFor(string patientId, Change change)
    {
        var fact = change.Wanted?.Clone() ?? new V1.TrialEvent { Retracted = new() };
        fact.PatientId = patientId;
        fact.Replaces = change.Old?.EventId ?? "";

        // An event that did not come from FHIR has no source to number under, so its retraction gets one of its own.
        var isFromFhir =
            change.Old is null || change.Old.EventId.StartsWith($"fhir/{change.Source}/", StringComparison.Ordinal);
        fact.EventId = recorded.NextId(isFromFhir ? change.Source : Source(fact.Replaces, "retraction"));
        return fact;
    }

    private bool IsCorrected(string source) =>
        context.ResourcesBySource.GetValueOrDefault(source)?.IsCorrection == true;

    /// <summary>The reason for a change that the input itself gives; null if it gives none.</summary>
    private string? ReasonInResources(Change change, Subject? subject)
    {
        var (source, old, wanted) = change;
        if (old is null)
            return null;
        if (old.Enrolled is { } before)
            return wanted?.Enrolled is { } after ? EnrolmentReason(subject!, before, after) : null;
        if (!context.ResourcesBySource.TryGetValue(source, out var resource))
            return null;
        if (resource.IsCorrection)
            return StatusReason(resource);
        if (source == BaselineSource(resource))
            return "The baseline value no longer rests on this resource.";
        var givesContact = resource == subject?.Enrolment || resource.Content is Hl7.Fhir.Model.Encounter;
        if (givesContact && wanted?.Seen.Time > old.Seen.Time)
            return "The follow-up was extended.";
        return null;
    }

    /// <summary>Null unless every changed part of the enrolment is explained.</summary>
    private string? EnrolmentReason(Subject subject, V1.Enrolment before, V1.Enrolment after)
    {
        var corrected = subject.Clinical.FindAll(resource => resource.IsCorrection);
        List<string?> reasons = [];
        foreach (var column in ChangedColumns(before, after))
        {
            var reason = StatusReasonAmong(corrected.Where(resource => GivesColumn(resource, column)));
            if (reason is null && !before.Baseline.ContainsKey(column))
                reason = "A later export filled in what was missing.";
            reasons.Add(reason);
        }

        if (before.State != after.State)
            reasons.Add(StatusReasonAmong(corrected.Where(resource => context.Mapping.Rules(resource).Length > 0)));
        return reasons.Contains(null) ? null : string.Join(' ', reasons.Distinct());
    }

    private bool GivesColumn(InputResource resource, string name) =>
        context.Mapping.Baseline.Any(column => column.Column == name && column.IsFrom(resource));

    private void RefuseWithoutReason(string patientId, string wording, bool isStale)
    {
        var doubt = isStale ? "as in an earlier version" : "though nothing is marked amended or entered-in-error";
        context.Diagnostics.Fault(
            "change without a reason",
            $"patient {patientId}",
            $"{wording}, {doubt}. If that is right, give a reason (--reason)."
        );
    }

    /// <summary>The recorded and the wanted fact of one source. One of them may be null.</summary>
    private sealed record Change(string Source, V1.TrialEvent? Old, V1.TrialEvent? Wanted);
}
