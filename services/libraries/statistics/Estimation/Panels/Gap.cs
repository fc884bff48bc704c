namespace Sojourn.Estimation;

/// <summary>What is learned at the end of a gap.</summary>
internal enum GapEnd : byte
{
    /// <summary>The state, but not when it was entered.</summary>
    Visit,

    /// <summary>That a state was entered just then, as at a death, but not from which state.</summary>
    ExactChange,

    /// <summary>Only that no exact change has happened.</summary>
    LastContact,
}

/// <summary>The time between two consecutive observations of a patient.</summary>
/// <param name="From">The state at the start, which is always known.</param>
/// <param name="To">The state at the end. At a last contact it is only the state that was seen last.</param>
/// <param name="NextEntry">The position in the trial's paths of the first entry that comes after the gap.</param>
internal readonly record struct Gap(double Start, double End, int From, int To, GapEnd Ending, int NextEntry)
{
    public double Length => End - Start;

    public bool ShowsChange => From != To;

    public bool TakesTime => Times.Before(Start, End);

    /// <summary>
    /// False for a change at enrolment, and for one that a visit shows with no time in which to have happened. No
    /// hazard accounts for these, so they stay as they were recorded.
    /// </summary>
    public bool IsModelled => TakesTime || (Ending == GapEnd.ExactChange && End > 0);
}
