using System.Text;
using System.Text.Unicode;

namespace Sojourn.TrialFiles;

/// <summary>Tells how a text file is encoded.</summary>
internal static class TextDecoding
{
    /// <summary>By its byte-order mark, which is cut off; or UTF-16 by its zero bytes; or UTF-8 if it is valid as that; or else Windows-1252.</summary>
    public static (ArraySegment<byte> Text, Encoding Encoding) Detect(ArraySegment<byte> bytes) =>
        bytes.AsSpan() switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (bytes[3..], Encoding.UTF8),
            [0xFF, 0xFE, 0, 0, ..] => (bytes[4..], Encoding.UTF32),
            [0, 0, 0xFE, 0xFF, ..] => (bytes[4..], Encoding.GetEncoding("utf-32BE")),
            [0xFF, 0xFE, ..] => (bytes[2..], Encoding.Unicode),
            [0xFE, 0xFF, ..] => (bytes[2..], Encoding.BigEndianUnicode),
            _ => (bytes, WithoutMark(bytes)),
        };

    public static ArraySegment<byte> ToUtf8(ArraySegment<byte> text, Encoding encoding) =>
        encoding is UTF8Encoding
            ? text
            : Encoding.Convert(encoding, Encoding.UTF8, text.Array!, text.Offset, text.Count);

    /// <summary>Turns text in a named code page into UTF-8. Without a name, says so if Windows-1252 has to be assumed, since no file shows its code page.</summary>
    public static ArraySegment<byte> Recode(string name, ArraySegment<byte> bytes, string? codePage, List<string> notes)
    {
        if (codePage is not null)
            return Encoding.Convert(Named(codePage), Encoding.UTF8, bytes.Array!, bytes.Offset, bytes.Count);
        var (text, encoding) = Detect(bytes);

        // Each stray byte would become the same replacement character, and different labels one.
        if (encoding is UTF8Encoding && text.Count < bytes.Count && !Utf8.IsValid(text))
            throw new Estimation.InputException(
                $"{name} is marked as UTF-8, but part of it is in another encoding. Was it joined from several files? Save it again as UTF-8."
            );
        if (encoding.CodePage == 1252)
            notes.Add(
                $"{name} is not UTF-8, so it is read as Windows-1252. If its labels look wrong, name its code page, as in --encoding windows-1251."
            );
        return bytes;
    }

    public static Encoding Utf8OrWestern(ReadOnlySpan<byte> bytes) =>
        Utf8.IsValid(bytes) ? Encoding.UTF8 : CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    private static Encoding Named(string codePage) =>
        (
            int.TryParse(codePage.Replace("cp", "", StringComparison.OrdinalIgnoreCase), out var number)
            && number is > 0 and < 65536
                ? CodePagesEncodingProvider.Instance.GetEncoding(number)
                : CodePagesEncodingProvider.Instance.GetEncoding(codePage)
        )
        ?? new[] { Encoding.UTF8, Encoding.Latin1, Encoding.Unicode, Encoding.BigEndianUnicode }.FirstOrDefault(known =>
            known.WebName.Equals(codePage, StringComparison.OrdinalIgnoreCase)
        )
        ?? throw new Estimation.InputException(
            $"'{codePage}' is not an encoding that Sojourn knows, such as windows-1251, shift_jis or gbk."
        );

    private static Encoding WithoutMark(ReadOnlySpan<byte> bytes)
    {
        var (evenZeros, oddZeros, sample) = (0, 0, Math.Min(bytes.Length, 4096) / 2);
        for (var k = 0; k < sample; k++)
            (evenZeros, oddZeros) = (
                evenZeros + (bytes[2 * k] == 0 ? 1 : 0),
                oddZeros + (bytes[2 * k + 1] == 0 ? 1 : 0)
            );
        return oddZeros > sample / 3 && evenZeros < oddZeros / 4 ? Encoding.Unicode
            : evenZeros > sample / 3 && oddZeros < evenZeros / 4 ? Encoding.BigEndianUnicode
            : Utf8OrWestern(bytes);
    }
}
