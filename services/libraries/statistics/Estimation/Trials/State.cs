namespace Sojourn.Estimation;

/// <summary>A health state.</summary>
/// <param name="Name">What the trial calls it.</param>
/// <param name="Absorbing">Whether it is final, like death: a patient who enters it is known to stay there.</param>
public sealed record State(string Name, bool Absorbing);

/// <summary>A patient's entry into a state.</summary>
/// <param name="Time">The time since enrolment.</param>
/// <param name="State">The position of the state in <see cref="Trial.States"/>.</param>
public readonly record struct StateEntry(double Time, int State);
