namespace Sojourn.Estimation;

/// <summary>Something that a reader must know before relying on a result.</summary>
/// <param name="Code">In UPPER_SNAKE_CASE. It stays the same when the text is reworded.</param>
internal sealed record Warning(string Code, string Text)
{
    /// <summary>Null if there is no text.</summary>
    public static Warning? Of(string code, string? text) => text is null ? null : new(code, text);
}
