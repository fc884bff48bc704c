using Sojourn.Estimation;

namespace Sojourn.Ledger;

/// <summary>A patient's path through the states, from enrolment at time 0 to the last contact.</summary>
internal sealed record PatientHistory(V1.Enrolment Enrolment, List<StateEntry> Path, double LastContact)
{
    /// <summary>The times after enrolment at which the state was assessed, in order.</summary>
    public double[] Visits { get; init; } = [];

    /// <summary>What became known after enrolment, in order, with one measurement for each time.</summary>
    public V1.Measurement[] Later { get; init; } = [];
}

/// <summary>What a patient's events come to: a history, a finding that says why there is none, or neither.</summary>
internal readonly record struct Resolution(PatientHistory? History, string? Finding)
{
    /// <summary>For a patient whose events are all retracted, or who enrolled after the cut-off.</summary>
    public static Resolution NotInTrial => default;

    public static Resolution Of(PatientHistory history) => new(history, Finding: null);

    public static Resolution LeftOut(string finding) => new(History: null, finding);
}
