namespace Sojourn.Ingestion;

// The stored shapes. Marten adds the time, the actor and the request of each recording.

/// <summary>A state as it is stored.</summary>
public sealed record StateDefinition(string Name, bool Absorbing);

/// <summary>The trial's states and baseline columns, from now on.</summary>
public sealed record TrialDefined(StateDefinition[] States, string[] Columns);

/// <summary>The patient joined the trial, in a state, at time 0. The baseline, which has the arm too, leaves out missing values.</summary>
public sealed record PatientEnrolled(string State, Dictionary<string, string> Baseline);

/// <summary>The patient entered a state. Order tells entries at the same time apart, so that the order of arrival does not matter.</summary>
public sealed record StateEntered(double Time, string State, int Order);

/// <summary>The patient was still followed at this time.</summary>
public sealed record PatientSeen(double Time);

/// <summary>The names of a trial's streams. The trial itself is Marten's tenant.</summary>
internal static class Streams
{
    public const string Definition = "trial";
    private const string PatientPrefix = "patient/";

    public static string OfPatient(string id) => PatientPrefix + id;

    public static string PatientOf(string stream) => stream[PatientPrefix.Length..];
}
