using System.Text;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>Whole rows of a delimited file, which can be read apart from its other rows.</summary>
internal sealed record TextPart(ArraySegment<byte> Bytes, int FirstLine, Encoding Encoding)
{
    private const int SampleCharacters = 1 << 17;

    public static TextPart Whole(ArraySegment<byte> file)
    {
        var (bytes, encoding) = TextDecoding.Detect(file);

        // A reader of Encoding.UTF8 would drop a further byte-order mark at the start of a part, and nowhere else.
        return new(bytes, 1, encoding is UTF8Encoding ? new UTF8Encoding() : encoding);
    }

    /// <summary>The first lines that are not empty, from which the separator is told.</summary>
    public TextLine[] FirstLines(string name)
    {
        using var reader = Open();
        var buffer = new char[SampleCharacters];
        var length = reader.ReadBlock(buffer);
        var text = new string(buffer, 0, length);
        if (text.Contains('\0'))
            throw new InputException($"{name} is not a text file, nor in another format that Sojourn reads.");

        List<TextLine> lines = [];
        using var sample = new StringReader(text);
        for (var number = FirstLine; lines.Count < HeaderRow.SampleRows && sample.ReadLine() is { } line; number++)
        {
            if (line != "")
                lines.Add(new(number, line));
        }

        return [.. lines];
    }

    /// <summary>The text from a line on, whatever stray quotes lie above it. It is empty past the last line.</summary>
    public TextPart From(int line)
    {
        var rest = TextDecoding.ToUtf8(Bytes, Encoding);
        for (var skipped = FirstLine; skipped < line && rest.Count > 0; skipped++)
        {
            var end = rest.AsSpan().IndexOfAny((byte)'\r', (byte)'\n');
            if (end < 0)
                return new(rest[..0], line, Encoding);

            var endLength = rest.AsSpan(end).StartsWith("\r\n"u8) ? 2 : 1;
            rest = rest[(end + endLength)..];
        }

        return new(rest, line, new UTF8Encoding());
    }

    /// <summary>Cuts it into at most so many parts, at line ends outside quotes.</summary>
    public List<TextPart> Split(int most)
    {
        // In UTF-16 and UTF-32 a byte with the value of a line end or a quote may belong to another character.
        if (Encoding.GetByteCount("\n") != 1)
            return [this];

        List<TextPart> parts = [];
        var rest = Bytes;
        var line = FirstLine;
        for (var partsLeft = most; partsLeft > 1; partsLeft--)
        {
            if (NextRowStart(rest, rest.Count / partsLeft) is not { } cut)
                break;

            parts.Add(new(rest[..cut], line, Encoding));
            line += CountLineEnds(rest[..cut]);
            rest = rest[cut..];
        }

        parts.Add(new(rest, line, Encoding));
        return parts;
    }

    public StreamReader Open() =>
        new(Bytes.AsStream(), Encoding, detectEncodingFromByteOrderMarks: false, bufferSize: 1 << 16);

    /// <summary>A line ends in LF, in CR, or in both.</summary>
    private static int CountLineEnds(ReadOnlySpan<byte> text)
    {
        var feeds = text.Count((byte)'\n');
        var returns = text.Count((byte)'\r');
        return returns == 0 ? feeds : feeds + returns - text.Count("\r\n"u8);
    }

    /// <summary>Where the first row that starts after a position does so; null if none does.</summary>
    private static int? NextRowStart(ReadOnlySpan<byte> bytes, int position)
    {
        var quotes = bytes[..position].Count((byte)'"');
        while (true)
        {
            var restOfLine = bytes[position..].IndexOf((byte)'\n');
            if (restOfLine < 0)
                return null;

            quotes += bytes.Slice(position, restOfLine).Count((byte)'"');
            position += restOfLine + 1;

            // After an odd number of quotes, the line end lies inside a cell.
            if (quotes % 2 == 0)
                return position < bytes.Length ? position : null;
        }
    }
}
