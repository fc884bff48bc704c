namespace Sojourn.TrialFiles;

/// <summary>A value for an option that the user did not give, which they have to check.</summary>
/// <param name="Reason">Why it was chosen, or what else it could be.</param>
public sealed record Guess(string Flag, string Value, string Reason)
{
    public string[] Arguments => [Flag, Value];
}
