using System.Text;
using System.Text.Unicode;

namespace Sojourn.TrialFiles;

/// <summary>Tells how a text file is encoded.</summary>
internal static class TextDecoding
{
    /// <summary>By its byte-order mark; or UTF-16 by its zero bytes; or UTF-8 if it is valid as that; or else Windows-1252.</summary>
    public static StreamReader Open(ArraySegment<byte> bytes) =>
        new(bytes.AsStream(), WithoutMark(bytes), detectEncodingFromByteOrderMarks: true, bufferSize: 1 << 16);

    public static Encoding Utf8OrWestern(ReadOnlySpan<byte> bytes) => Utf8.IsValid(bytes) ? Encoding.UTF8 : CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    private static Encoding WithoutMark(ReadOnlySpan<byte> bytes)
    {
        var (evenZeros, oddZeros, sample) = (0, 0, Math.Min(bytes.Length, 4096) / 2);
        for (var k = 0; k < sample; k++)
            (evenZeros, oddZeros) = (evenZeros + (bytes[2 * k] == 0 ? 1 : 0), oddZeros + (bytes[2 * k + 1] == 0 ? 1 : 0));
        return oddZeros > sample / 3 && evenZeros < oddZeros / 4 ? Encoding.Unicode
            : evenZeros > sample / 3 && oddZeros < evenZeros / 4 ? Encoding.BigEndianUnicode
            : Utf8OrWestern(bytes);
    }
}
