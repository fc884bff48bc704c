using System.Security.Cryptography;
using System.Text;

namespace Sojourn.Fhir;

/// <summary>
/// What a trial's log holds, by the resource that each fact came from. An event's id is fhir/SOURCE/NUMBER, where the source is a hash of
/// the resource's type and id, so that a later version finds the event that it corrects, and yet no id that may hold a name is stored.
/// </summary>
internal sealed class RecordedFacts
{
    private readonly ILookup<string, V1.TrialEvent> bySource;
    private readonly Dictionary<string, int> numbers = [];

    public RecordedFacts(IEnumerable<V1.TrialEvent> log)
    {
        V1.TrialEvent[] events = [.. log];
        var replaced = events.Select(each => (each.PatientId, each.Replaces)).ToHashSet();
        V1.TrialEvent[] standing =
        [
            .. events.Where(each =>
                each is { Defined: null, Retracted: null } && !replaced.Contains((each.PatientId, each.EventId))
            ),
        ];
        Definition = events.LastOrDefault(each => each.Defined is not null)?.Defined;
        (bySource, ByPatient, BySource) = (
            events.ToLookup(SourceOf),
            standing.ToLookup(each => each.PatientId),
            standing.ToLookup(SourceOf)
        );
    }

    public V1.TrialDefinition? Definition { get; }

    /// <summary>The facts that still count.</summary>
    public ILookup<string, V1.TrialEvent> ByPatient { get; }

    /// <summary>The facts that still count.</summary>
    public ILookup<string, V1.TrialEvent> BySource { get; }

    /// <param name="role">Tells apart the facts that one resource gives.</param>
    public static string Source(string? key, string role = "") =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{role}\n{key}")), 0, 12);

    public static string EnrolmentSource(string patientKey) => Source(patientKey, "enrolment");

    public static string BaselineSource(Sent sent) => Source(sent.Key, "baseline");

    /// <summary>An event that did not come from FHIR is its own source.</summary>
    public static string SourceOf(V1.TrialEvent fact) =>
        fact.EventId.Split('/') is ["fhir", var source, _] ? source : $"other {fact.EventId}";

    public IEnumerable<V1.TrialEvent> History(string source) => bySource[source];

    /// <summary>Two imports that change one resource at once choose the same id, so that the log refuses the second.</summary>
    public string NextId(string source)
    {
        numbers[source] = numbers.GetValueOrDefault(source, bySource[source].Count()) + 1;
        return $"fhir/{source}/{numbers[source]}";
    }
}
