using System.Buffers.Binary;
using System.Text;
using System.Text.RegularExpressions;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Reads a SAS transport file of version 5: records of 80 bytes, then rows of fixed width with IBM floating-point numbers.</summary>
internal static partial class SasTransport
{
    private const int Record = 80;
    private static readonly DateTime Epoch = new(1960, 1, 1);

    private enum Kind
    {
        Text,
        Number,
        Date,
        DateTime,
    }

    public static bool Recognises(ReadOnlySpan<byte> bytes) =>
        bytes.StartsWith("HEADER RECORD*******LIB"u8) || bytes.StartsWith("**COMPRESSED**"u8);

    public static Table Read(string name, ReadOnlySpan<byte> bytes)
    {
        InputException Damaged(string how) =>
            new($"{name} is a SAS transport file that is damaged or cut short: {how}.");
        if (!bytes.StartsWith("HEADER RECORD*******LIBRARY "u8))
            throw new InputException(
                $"{name} is a SAS file of version 8 or from PROC CPORT. Write version 5 with: libname out xport 'file.xpt'; proc copy in=work out=out;"
            );
        if (
            bytes.Length % Record != 0
            || bytes.Length < 9 * Record
            || !IsHeader(bytes[(3 * Record)..], "MEMBER  "u8)
            || !IsHeader(bytes[(7 * Record)..], "NAMESTR "u8)
        )
            throw Damaged("its records are not whole, or its headers are not in place");
        if (
            !int.TryParse(bytes.Slice(3 * Record + 74, 4), out var size)
            || size is not (136 or 140)
            || !int.TryParse(bytes.Slice(7 * Record + 54, 4), out var count)
            || count <= 0
        )
            throw Damaged("its count of variables cannot be read");
        var rowsStart = 9 * Record + (count * size + Record - 1) / Record * Record;
        if (bytes.Length < rowsStart || !IsHeader(bytes[(rowsStart - Record)..], "OBS     "u8))
            throw Damaged("its list of variables is not whole");

        var variables = new Variable[count];
        for (var v = 0; v < count; v++)
            variables[v] = Describe(bytes.Slice(8 * Record + v * size, size))
                ?? throw Damaged($"variable {v + 1} has an impossible type or length");
        var width = variables.Sum(variable => variable.Length);
        if (variables.Any(variable => variable.Offset < 0 || variable.Offset > width - variable.Length))
            throw Damaged("a variable lies outside its row");
        var rows = bytes[rowsStart..];
        if (rows.IndexOf("HEADER RECORD*******MEMBER  HEADER RECORD!!!!!!!"u8) >= 0)
            throw new InputException($"{name} holds more than one data set. Write each to a file of its own.");

        // The last record is filled up with blanks, which can be as long as a row or more.
        var (table, used) = (
            new Table(name, [.. variables.Select(variable => variable.Name)])
            {
                Format = "SAS XPORT",
                KnownMark = DecimalMark.Point,
            },
            0
        );
        var block = table.AddBlock();
        for (
            ;
            used + width <= rows.Length && (rows.Length - used >= Record || rows[used..].ContainsAnyExcept((byte)' '));
            used += width
        )
        {
            foreach (var variable in variables)
                block.AddCell(Cell(variable, rows.Slice(used + variable.Offset, variable.Length)));
            block.EndRow(used / width + 1);
        }

        return rows.Length - used < Record && !rows[used..].ContainsAnyExcept((byte)' ')
            ? table
            : throw Damaged("its last row is not whole");
    }

    /// <summary>A sign, an exponent of 16 in excess 64, and a fraction of 56 bits. NaN for the missing values ., ._ and .A to .Z.</summary>
    public static double FromIbm(ReadOnlySpan<byte> stored)
    {
        Span<byte> whole = stackalloc byte[8];
        stored.CopyTo(whole);
        var fraction = BinaryPrimitives.ReadInt64BigEndian(whole) & 0x00FFFFFFFFFFFFFF;
        return fraction == 0
            ? whole[0] is (byte)'.' or (byte)'_' or (>= (byte)'A' and <= (byte)'Z')
                ? double.NaN
                : 0
            : Math.ScaleB(whole[0] >= 0x80 ? -fraction : fraction, 4 * ((whole[0] & 0x7F) - 64) - 56);
    }

    private static bool IsHeader(ReadOnlySpan<byte> record, ReadOnlySpan<byte> kind) =>
        record.StartsWith("HEADER RECORD*******"u8) && record[20..].StartsWith(kind);

    private static Variable? Describe(ReadOnlySpan<byte> entry)
    {
        var (type, length, format) = (
            BinaryPrimitives.ReadInt16BigEndian(entry),
            BinaryPrimitives.ReadInt16BigEndian(entry[4..]),
            Text(entry.Slice(56, 8)).ToUpperInvariant()
        );
        var kind =
            type == 2 ? Kind.Text
            : DateTimeFormat().IsMatch(format) ? Kind.DateTime
            : DateFormat().IsMatch(format) ? Kind.Date
            : Kind.Number;
        return (type, length) is (1, >= 2 and <= 8) or (2, >= 1)
            ? new(Text(entry.Slice(8, 8)), kind, length, BinaryPrimitives.ReadInt32BigEndian(entry[84..]))
            : null;
    }

    private static string Cell(Variable variable, ReadOnlySpan<byte> stored)
    {
        if (variable.Kind == Kind.Text)
            return Text(stored);
        var number = FromIbm(stored);
        var days = variable.Kind == Kind.DateTime ? number / 86_400 : number;
        return double.IsNaN(number) ? ""
            : variable.Kind == Kind.Number || days is < -500_000 or > 2_000_000 ? NumberText.Exact(number)
            : variable.Kind == Kind.Date ? Epoch.AddDays(Math.Floor(days)).ToString("yyyy-MM-dd")
            : Epoch.AddSeconds(Math.Round(number)).ToString("s");
    }

    /// <summary>The format names no encoding.</summary>
    private static string Text(ReadOnlySpan<byte> stored) =>
        (Ascii.IsValid(stored) ? Encoding.ASCII : TextDecoding.Utf8OrWestern(stored))
            .GetString(stored)
            .TrimEnd(' ', '\0');

    [GeneratedRegex("^(DATETIME|DATEAMPM|(E|B|IS)8601D[TNZ])")]
    private static partial Regex DateTimeFormat();

    [GeneratedRegex("^(DATE|DDMMYY|MMDDYY|YYMMDD|(E|B|IS)8601DA|WORDDAT|WEEKDAT|MONYY|JULIAN)")]
    private static partial Regex DateFormat();

    private sealed record Variable(string Name, Kind Kind, int Length, int Offset);
}
