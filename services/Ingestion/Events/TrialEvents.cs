using System.Text.Json.Serialization;

namespace Sojourn.Ingestion;

/// <summary>
/// What all stored events have. Marten adds the time, the actor, the request and the sender's id of each.
/// </summary>
public abstract record StoredEvent
{
    public const int CurrentFormat = 1;

    public int Format { get; init; } = CurrentFormat;

    /// <summary>The id of the event that this one corrects or retracts.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Replaces { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Reason { get; init; }
}

public sealed record StateDefinition(string Name, bool Absorbing);

/// <summary>The trial's states and baseline columns, from now on.</summary>
public sealed record TrialDefined(StateDefinition[] States, string[] Columns, string TimeUnit, string EnrolmentColumn)
    : StoredEvent;

/// <summary>
/// The patient joined the trial, in a state, at time 0. The baseline, which has the arm too, leaves out missing values.
/// </summary>
public sealed record PatientEnrolled(string State, IDictionary<string, string> Baseline) : StoredEvent;

/// <summary>
/// The patient entered a state. Order tells entries at the same time apart, so that the order of arrival does not
/// matter.
/// </summary>
public sealed record StateEntered(double Time, string State, int Order) : StoredEvent;

/// <summary>The patient was still followed at this time.</summary>
public sealed record PatientSeen(double Time) : StoredEvent;

/// <summary>An earlier event no longer counts.</summary>
public sealed record EventRetracted : StoredEvent;
