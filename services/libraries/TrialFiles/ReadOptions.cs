namespace Sojourn.TrialFiles;

/// <summary>The sign between a number's whole part and its fraction.</summary>
public enum DecimalMark
{
    Point,
    Comma,
}

/// <summary>What a file cannot say for itself. Anything left out is worked out from the file, or refused as ambiguous.</summary>
public sealed record ReadOptions
{
    public string? IdColumn { get; init; }

    /// <summary>The absorbing states. By default, those in which no stay starts.</summary>
    public IReadOnlyList<string>? Absorbing { get; init; }

    public DecimalMark? DecimalMark { get; init; }

    /// <summary>Whether labels that differ only in letter case are different, as the genotypes AA and Aa are.</summary>
    public bool MatchCase { get; init; }
}
