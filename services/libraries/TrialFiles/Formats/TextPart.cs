using System.Text;

namespace Sojourn.TrialFiles;

/// <summary>Whole rows of a delimited file, which can be read apart from its other rows.</summary>
internal sealed record TextPart(ArraySegment<byte> Bytes, int FirstLine, Encoding Encoding)
{
    public static TextPart Whole(ArraySegment<byte> file)
    {
        var (bytes, encoding) = TextDecoding.Detect(file);

        // A reader of Encoding.UTF8 would drop a further byte-order mark at the start of a part, and nowhere else.
        return new(bytes, 1, encoding is UTF8Encoding ? new UTF8Encoding() : encoding);
    }

    /// <summary>Cuts it into at most so many parts, at line ends outside quotes.</summary>
    public List<TextPart> Split(int most)
    {
        var (bytes, line) = (Bytes, FirstLine);
        List<TextPart> parts = [];

        // In UTF-16 and UTF-32 a byte with the value of a line end or a quote may belong to another character.
        for (
            var left = Encoding.GetByteCount("\n") == 1 ? most : 1;
            left > 1 && RowEndFrom(bytes, bytes.Count / left) is > 0 and var end;
            left--
        )
        {
            var text = bytes.AsSpan(0, end);
            parts.Add(new(bytes[..end], line, Encoding));
            line +=
                text.Count((byte)'\n')
                + (text.Count((byte)'\r') is > 0 and var returns ? returns - text.Count("\r\n"u8) : 0);
            bytes = bytes[end..];
        }

        return [.. parts, new(bytes, line, Encoding)];
    }

    public StreamReader Open() =>
        new(Bytes.AsStream(), Encoding, detectEncodingFromByteOrderMarks: false, bufferSize: 1 << 16);

    /// <summary>Where the first row that starts after a position does so; 0 if none does.</summary>
    private static int RowEndFrom(ReadOnlySpan<byte> bytes, int position)
    {
        var quotes = bytes[..position].Count((byte)'"');
        while (bytes[position..].IndexOf((byte)'\n') is >= 0 and var length)
        {
            quotes += bytes.Slice(position, length).Count((byte)'"');
            position += length + 1;
            if (quotes % 2 == 0)
                return position < bytes.Length ? position : 0;
        }

        return 0;
    }
}
