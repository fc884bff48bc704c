namespace Sojourn.ServiceDefaults;

/// <summary>The settings whose names begin with SOJOURN_. An empty one is not set.</summary>
public sealed class EnvironmentVariables(Func<string, string?> read)
{
    public static EnvironmentVariables OfProcess { get; } = new(Environment.GetEnvironmentVariable);

    public string? this[string key] => read($"SOJOURN_{key}") is { Length: > 0 } value ? value : null;

    public string Required(string key, string what) =>
        this[key] ?? throw new SettingException($"Set SOJOURN_{key} to {what}.");

    /// <summary>
    /// A whole number within the bounds, which are inclusive; <paramref name="usual"/> if it is not set.
    /// </summary>
    public int Whole(string key, int usual, int least, int most)
    {
        var text = this[key];
        if (text is null)
            return usual;
        if (!int.TryParse(text, out var number) || number < least || number > most)
            throw new SettingException($"SOJOURN_{key} must be a whole number from {least} to {most}, not '{text}'.");
        return number;
    }
}
