namespace Sojourn.Estimation;

/// <summary>The arms that rules for one preference give to the cohort's patients, for each order in turn.</summary>
internal sealed record RuleArms(Preference Preference, int[] Arms)
{
    /// <summary>
    /// The same at the second decision, with 0 for a patient who passes none. Empty if there is none.
    /// </summary>
    public int[] SecondArms { get; init; } = [];
}
