namespace Sojourn.Estimation;

/// <summary>Something that a reader must know before relying on a result.</summary>
/// <param name="Code">In UPPER_SNAKE_CASE. It stays the same when the text is reworded.</param>
/// <param name="Text">The warning in words. It marks a setting in backticks, as in `tau`.</param>
public sealed record AnalysisWarning(string Code, string Text);
