namespace Sojourn.TrialFiles;

/// <summary>Something in a file that cannot be right.</summary>
/// <param name="Kind">A short name for faults like it, such as "gap".</param>
/// <param name="Row">The row as an editor or a spreadsheet numbers it.</param>
public sealed record Fault(string Kind, int Row, string? Patient, string Cause)
{
    /// <summary>The file, if it is not the main one.</summary>
    public string? File { get; init; }

    public override string ToString()
    {
        var file = File is null ? "" : $"{File}, ";
        var patient = Patient is null ? "" : $", patient {Patient}";
        return $"{file}row {Row}{patient}: {Cause}";
    }
}
