using System.Security.Cryptography;
using System.Text;

namespace Sojourn.Fhir;

/// <summary>
/// What a trial's log holds, by the resource that each fact came from. An event's id is fhir/SOURCE/NUMBER, where the
/// source is a hash of the resource's type and id, so that a later version finds the event that it corrects, and yet no
/// id that may hold a name is stored.
/// </summary>
internal sealed class RecordedFacts
{
    /// <summary>How much of the SHA-256 a source keeps. It is part of the stored ids.</summary>
    private const int SourceBytes = 12;

    private readonly ILookup<string, V1.TrialEvent> historyBySource;
    private readonly Dictionary<string, int> lastNumberBySource = [];

    public RecordedFacts(IEnumerable<V1.TrialEvent> log)
    {
        V1.TrialEvent[] events = [.. log];
        var replaced = events.Select(each => (each.PatientId, each.Replaces)).ToHashSet();
        var standing = events
            .Where(each => each is { Defined: null, Retracted: null, Erased: null })
            .Where(each => !replaced.Contains((each.PatientId, each.EventId)))
            .ToArray();
        Definition = events.LastOrDefault(each => each.Defined is not null)?.Defined;
        ByPatient = standing.ToLookup(each => each.PatientId);
        BySource = standing.ToLookup(SourceOf);
        historyBySource = events.ToLookup(SourceOf);
    }

    public V1.TrialDefinition? Definition { get; }

    /// <summary>The facts that still count.</summary>
    public ILookup<string, V1.TrialEvent> ByPatient { get; }

    /// <summary>The facts that still count.</summary>
    public ILookup<string, V1.TrialEvent> BySource { get; }

    /// <param name="key">The resource's type and id.</param>
    /// <param name="role">Tells apart the facts that one resource gives.</param>
    public static string Source(string? key, string role = "")
    {
        var hash = SHA256.HashData(Encoding.UTF8.GetBytes($"{role}\n{key}"));
        return Convert.ToHexStringLower(hash, 0, SourceBytes);
    }

    public static string EnrolmentSource(string patientKey) => Source(patientKey, "enrolment");

    /// <summary>The source of the contact which marks that a baseline value rests on a resource.</summary>
    public static string BaselineSource(InputResource resource) => Source(resource.Key, "baseline");

    /// <summary>Null without an enrolment, or if it has no date.</summary>
    public static int? EnrolmentDayOf(V1.Enrolment? enrolment)
    {
        var date = enrolment?.Baseline.GetValueOrDefault(Mappings.EnrolmentColumn);
        return date is null ? null : DateOnly.Parse(date).DayNumber;
    }

    /// <summary>An event that did not come from FHIR is its own source.</summary>
    public static string SourceOf(V1.TrialEvent fact) =>
        fact.EventId.Split('/') is ["fhir", var source, _] ? source : $"other {fact.EventId}";

    /// <summary>All events of a source in log order, whether or not they still count.</summary>
    public IEnumerable<V1.TrialEvent> History(string source) => historyBySource[source];

    /// <summary>
    /// Two imports that change one resource at once choose the same id, so that the log refuses the second.
    /// </summary>
    public string NextId(string source)
    {
        var number = lastNumberBySource.GetValueOrDefault(source, History(source).Count()) + 1;
        lastNumberBySource[source] = number;
        return $"fhir/{source}/{number}";
    }
}
