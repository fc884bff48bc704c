using System.Buffers.Binary;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>
/// Reads a SAS transport file of version 5, 8 or 9: records of 80 bytes, then rows of fixed width with IBM
/// floating-point numbers.
/// </summary>
/// <remarks>
/// Counting from 0, record 3 is the data set's header and record 7 that of its variables. The variables' descriptions
/// follow, padded to whole records, then the header of the observations, and then the rows. Versions 8 and 9 name
/// their headers differently, and may have records of long labels before the header of the observations.
/// </remarks>
internal static class SasTransport
{
    private const int RecordLength = 80;
    private const int MemberHeaderAt = 3 * RecordLength;
    private const int VariablesHeaderAt = 7 * RecordLength;
    private const int DescriptionsAt = 8 * RecordLength;

    // Two fields of the headers, each written as four digits.
    private const int DescriptionLengthAt = MemberHeaderAt + 74;
    private const int VariableCountAt = VariablesHeaderAt + 54;
    private const int FieldLength = 4;

    // From version 8 on, the header of the observations may give their number.
    private const int RowCountAt = 48;
    private const int RowCountLength = 15;

    private const int UsualDescriptionLength = 140;
    private const int VaxDescriptionLength = 136;

    private static ReadOnlySpan<byte> HeaderPrefix => "HEADER RECORD*******"u8;

    /// <summary>Also true of PROC CPORT's files, so that their refusal can say what to do.</summary>
    public static bool Recognises(ReadOnlySpan<byte> bytes) =>
        IsHeader(bytes, "LIB"u8) || bytes.StartsWith("**COMPRESSED**"u8);

    public static Table Read(string name, ReadOnlySpan<byte> bytes)
    {
        var isVersion8 = IsHeader(bytes, "LIBV8   "u8);
        if (!isVersion8 && !IsHeader(bytes, "LIBRARY "u8))
        {
            throw new InputException(
                $"{name} is a SAS file from PROC CPORT, or of an unknown version. "
                    + "Write a transport file with: libname out xport 'file.xpt'; proc copy in=work out=out;"
            );
        }

        var hasWholeRecords = bytes.Length % RecordLength == 0 && bytes.Length >= DescriptionsAt + RecordLength;
        var hasHeaders =
            hasWholeRecords
            && IsHeader(bytes[MemberHeaderAt..], isVersion8 ? "MEMBV8  "u8 : "MEMBER  "u8)
            && IsHeader(bytes[VariablesHeaderAt..], isVersion8 ? "NAMSTV8 "u8 : "NAMESTR "u8);
        if (!hasHeaders)
            throw Damaged(name, "its records are not whole, or its headers are not in place");

        var (variables, end) = ReadVariables(name, bytes, isVersion8);
        var rest = isVersion8 ? SkipLabels(bytes[end..]) : bytes[end..];
        if (!IsHeader(rest, isVersion8 ? "OBSV8   "u8 : "OBS     "u8))
            throw Damaged(name, "its list of variables is not whole");

        return ReadRows(name, variables, rest[RecordLength..], isVersion8 ? DeclaredRows(rest) : 0);
    }

    /// <summary>
    /// An IBM floating-point number has a sign bit, an exponent e of 7 bits and a fraction f of 56 bits, and its size
    /// is f·2⁻⁵⁶·16^(e − 64). The missing values ., ._ and .A to .Z give NaN.
    /// </summary>
    public static double FromIbm(ReadOnlySpan<byte> stored)
    {
        // A number that is stored in fewer than eight bytes has lost the end of its fraction.
        Span<byte> whole = stackalloc byte[8];
        stored.CopyTo(whole);
        var firstByte = whole[0];
        var fraction = BinaryPrimitives.ReadInt64BigEndian(whole) & 0x00FFFFFFFFFFFFFF;
        if (fraction == 0)
        {
            var isMissing = (char)firstByte is '.' or '_' or (>= 'A' and <= 'Z');
            return isMissing ? double.NaN : 0;
        }

        var isNegative = firstByte >= 0x80;
        var powerOf16 = (firstByte & 0x7F) - 64;
        return Math.ScaleB(isNegative ? -fraction : fraction, 4 * powerOf16 - 56);
    }

    private static (SasVariable[] Variables, int End) ReadVariables(
        string name,
        ReadOnlySpan<byte> bytes,
        bool isVersion8
    )
    {
        var descriptionLength = ReadField(bytes, DescriptionLengthAt);
        var count = ReadField(bytes, VariableCountAt);
        if (descriptionLength is not (UsualDescriptionLength or VaxDescriptionLength) || count <= 0)
            throw Damaged(name, "its count of variables cannot be read");

        var descriptionRecords = (count * descriptionLength + RecordLength - 1) / RecordLength;
        var end = DescriptionsAt + descriptionRecords * RecordLength;
        if (bytes.Length < end)
            throw Damaged(name, "its list of variables is not whole");

        // Values follow each other in the order of their variables. The position in a description is not used, since
        // SAS's own macro gives there the position in the original data set, where the numbers come first.
        var offset = 0;
        var variables = new SasVariable[count];
        for (var index = 0; index < count; index++)
        {
            var description = bytes.Slice(DescriptionsAt + index * descriptionLength, descriptionLength);
            if (SasVariable.Parse(description, offset, hasLongName: isVersion8) is not { } variable)
                throw Damaged(name, $"variable {index + 1} has an impossible type or length");
            variables[index] = variable;
            offset += variable.Length;
        }

        return (variables, end);
    }

    /// <summary>Long labels and formats are not needed: a format's first letters already show a date.</summary>
    private static ReadOnlySpan<byte> SkipLabels(ReadOnlySpan<byte> records)
    {
        if (!IsHeader(records, "LABELV8 "u8) && !IsHeader(records, "LABELV9 "u8))
            return records;

        while (!records.IsEmpty && !IsHeader(records, "OBSV8   "u8))
            records = records[RecordLength..];
        return records;
    }

    /// <summary>The number of rows in the header of the observations; 0 if the writer gave none.</summary>
    private static long DeclaredRows(ReadOnlySpan<byte> header)
    {
        var endsInBlanks = !header[(RowCountAt + RowCountLength)..RecordLength].ContainsAnyExcept((byte)' ');
        return endsInBlanks && long.TryParse(header.Slice(RowCountAt, RowCountLength), out var count) ? count : 0;
    }

    private static Table ReadRows(string name, SasVariable[] variables, ReadOnlySpan<byte> rows, long declaredRows)
    {
        var hasAnotherMember =
            rows.IndexOf("HEADER RECORD*******MEMBER  HEADER RECORD!!!!!!!"u8) >= 0
            || rows.IndexOf("HEADER RECORD*******MEMBV8  HEADER RECORD!!!!!!!"u8) >= 0;
        if (hasAnotherMember)
            throw new InputException($"{name} holds more than one data set. Write each to a file of its own.");

        var width = variables.Sum(variable => variable.Length);
        if (declaredRows > rows.Length / width)
            throw Damaged(name, $"it has fewer than the {declaredRows:N0} rows that it declares");

        var columns = Array.ConvertAll(variables, variable => variable.Name);
        var table = new Table(name, columns) { Format = "SAS XPORT", KnownMark = DecimalMark.Point };
        var block = table.AddBlock();
        for (var rowNumber = 1; !IsPadding(rows); rowNumber++)
        {
            if (rows.Length < width)
                throw Damaged(name, "its last row is not whole");

            foreach (var variable in variables)
                block.AddCell(variable.CellIn(rows));
            block.EndRow(rowNumber);
            rows = rows[width..];
        }

        return table;
    }

    /// <summary>The last record is filled up with blanks, which can be as long as a row or more.</summary>
    private static bool IsPadding(ReadOnlySpan<byte> rest) =>
        rest.Length < RecordLength && !rest.ContainsAnyExcept((byte)' ');

    private static bool IsHeader(ReadOnlySpan<byte> record, ReadOnlySpan<byte> kind) =>
        record.StartsWith(HeaderPrefix) && record[HeaderPrefix.Length..].StartsWith(kind);

    /// <summary>The number in a field of a header; 0 if it is no number.</summary>
    private static int ReadField(ReadOnlySpan<byte> bytes, int position) =>
        int.TryParse(bytes.Slice(position, FieldLength), out var number) ? number : 0;

    private static InputException Damaged(string name, string how) =>
        new($"{name} is a SAS transport file that is damaged or cut short: {how}.");
}
