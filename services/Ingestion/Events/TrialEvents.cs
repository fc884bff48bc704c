using System.Text.Json.Serialization;

namespace Sojourn.Ingestion;

/// <summary>
/// What all stored events have. Marten adds the time, the actor, the request and the sender's id of each.
/// </summary>
public abstract record StoredEvent
{
    /// <summary>The latest format that this version can read.</summary>
    public const int LatestFormat = 2;

    /// <summary>The earliest format that can hold this event.</summary>
    public int Format { get; init; } = 1;

    /// <summary>The id of the event that this one corrects or retracts.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Replaces { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Reason { get; init; }
}

public sealed record StateDefinition(string Name, bool Absorbing);

/// <summary>The trial's states and baseline columns, from now on.</summary>
public sealed record TrialDefined(StateDefinition[] States, string[] Columns, string TimeUnit, string EnrolmentColumn)
    : StoredEvent
{
    /// <summary>From format 2. Null if there are none, so that such a definition is stored as in format 1.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string[]? SeenAtVisits { get; init; }

    /// <inheritdoc cref="SeenAtVisits"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string[]? LaterColumns { get; init; }

    /// <inheritdoc cref="SeenAtVisits"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string[]? Confounders { get; init; }
}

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

/// <summary>From format 2. The patient's state was assessed: it was the one named, or else unchanged.</summary>
public sealed record PatientVisited(double Time, string State, bool Unchanged) : StoredEvent;

/// <summary>From format 2. Values of later columns became known. Missing values are left out.</summary>
public sealed record ValuesMeasured(double Time, IDictionary<string, string> Values) : StoredEvent;

/// <summary>An earlier event no longer counts.</summary>
public sealed record EventRetracted : StoredEvent;

/// <summary>From format 2. Earlier events were removed for good.</summary>
public sealed record EventsErased(bool WholeTrial, int Events, long FirstPosition, bool LogWasChanged) : StoredEvent;
