using System.Text;
using System.Text.Unicode;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>Tells how a text file is encoded.</summary>
internal static class TextDecoding
{
    private const int WesternCodePage = 1252;
    private const int SampleBytes = 4096;

    /// <summary>The encodings that can be named, and that the provider of code pages does not supply.</summary>
    private static readonly Encoding[] BuiltIn =
    [
        Encoding.UTF8,
        Encoding.Latin1,
        Encoding.Unicode,
        Encoding.BigEndianUnicode,
    ];

    /// <summary>
    /// By its byte-order mark, which is cut off; or UTF-16 by its zero bytes; or UTF-8 if it is valid as that; or else
    /// Windows-1252.
    /// </summary>
    public static (ArraySegment<byte> Text, Encoding Encoding) Detect(ArraySegment<byte> bytes) =>
        bytes.AsSpan() switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (bytes[3..], Encoding.UTF8),
            [0xFF, 0xFE, 0, 0, ..] => (bytes[4..], Encoding.UTF32),
            [0, 0, 0xFE, 0xFF, ..] => (bytes[4..], Encoding.GetEncoding("utf-32BE")),
            [0xFF, 0xFE, ..] => (bytes[2..], Encoding.Unicode),
            [0xFE, 0xFF, ..] => (bytes[2..], Encoding.BigEndianUnicode),
            _ => (bytes, DetectWithoutMark(bytes)),
        };

    public static ArraySegment<byte> ToUtf8(ArraySegment<byte> text, Encoding encoding) =>
        encoding is UTF8Encoding
            ? text
            : Encoding.Convert(encoding, Encoding.UTF8, text.Array!, text.Offset, text.Count);

    /// <summary>
    /// Turns text in a named code page into UTF-8. Without a name, says so if Windows-1252 has to be assumed, since no
    /// file shows its code page.
    /// </summary>
    public static ArraySegment<byte> Recode(string name, ArraySegment<byte> bytes, string? codePage, List<string> notes)
    {
        if (codePage is not null)
            return Encoding.Convert(Named(codePage), Encoding.UTF8, bytes.Array!, bytes.Offset, bytes.Count);

        var (text, encoding) = Detect(bytes);
        var isMarkedUtf8 = encoding is UTF8Encoding && text.Count < bytes.Count;

        // Each stray byte would become the same replacement character, and different labels one.
        if (isMarkedUtf8 && !Utf8.IsValid(text))
        {
            throw new InputException(
                $"{name} is marked as UTF-8, but part of it is in another encoding. "
                    + "Was it joined from several files? Save it again as UTF-8."
            );
        }

        if (encoding.CodePage == WesternCodePage)
        {
            notes.Add(
                $"{name} is not UTF-8, so it is read as Windows-1252. "
                    + "If its labels look wrong, name its code page, as in --encoding windows-1251."
            );
        }

        return bytes;
    }

    public static Encoding Utf8OrWestern(ReadOnlySpan<byte> bytes) =>
        Utf8.IsValid(bytes) ? Encoding.UTF8 : CodePagesEncodingProvider.Instance.GetEncoding(WesternCodePage)!;

    /// <summary>The encoding that is called windows-1251, cp1251 or 1251, for example.</summary>
    private static Encoding Named(string codePage)
    {
        var digits = codePage.Replace("cp", "", StringComparison.OrdinalIgnoreCase);
        var isNumbered = int.TryParse(digits, out var number) && number is > 0 and <= ushort.MaxValue;
        var provider = CodePagesEncodingProvider.Instance;
        var encoding = isNumbered ? provider.GetEncoding(number) : provider.GetEncoding(codePage);
        encoding ??= Array.Find(BuiltIn, known => known.WebName.Equals(codePage, StringComparison.OrdinalIgnoreCase));
        if (encoding is null)
        {
            throw new InputException(
                $"'{codePage}' is not an encoding that Sojourn knows, such as windows-1251, shift_jis or gbk."
            );
        }

        return encoding;
    }

    /// <summary>
    /// In UTF-16 every digit and separator has a zero byte: the second of its pair if little-endian, and the first if
    /// big-endian. So it shows as zeros on one side of over a third of the pairs, and far fewer on the other.
    /// </summary>
    private static Encoding DetectWithoutMark(ReadOnlySpan<byte> bytes)
    {
        var pairs = Math.Min(bytes.Length, SampleBytes) / 2;
        var zerosFirst = 0;
        var zerosSecond = 0;
        for (var pair = 0; pair < pairs; pair++)
        {
            if (bytes[2 * pair] == 0)
                zerosFirst++;
            if (bytes[2 * pair + 1] == 0)
                zerosSecond++;
        }

        if (zerosSecond > pairs / 3 && zerosFirst < zerosSecond / 4)
            return Encoding.Unicode;
        if (zerosFirst > pairs / 3 && zerosSecond < zerosFirst / 4)
            return Encoding.BigEndianUnicode;
        return Utf8OrWestern(bytes);
    }
}
