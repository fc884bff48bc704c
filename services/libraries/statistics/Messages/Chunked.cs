namespace Sojourn.Messages;

/// <summary>A result as it is stored and sent: a small summary, and its per-patient arrays in chunks.</summary>
public sealed record Chunked<TSummary, TChunk>(TSummary Summary, IReadOnlyList<TChunk> Chunks);

internal static class Chunking
{
    /// <summary>A megabyte of doubles.</summary>
    private const int ValuesPerChunk = 1 << 17;

    public static IEnumerable<TChunk> InChunks<TValue, TChunk>(this TValue[] values, Func<TValue[], TChunk> wrap) =>
        values.Chunk(ValuesPerChunk).Select(wrap);
}
