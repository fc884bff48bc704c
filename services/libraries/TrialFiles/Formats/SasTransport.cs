using System.Buffers.Binary;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>
/// Reads a SAS transport file of version 5: records of 80 bytes, then rows of fixed width with IBM floating-point
/// numbers.
/// </summary>
/// <remarks>
/// Counting from 0, record 3 is the data set's header and record 7 that of its variables. The variables' descriptions
/// follow, padded to whole records, then the header of the observations, and then the rows.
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

    private const int UsualDescriptionLength = 140;
    private const int VaxDescriptionLength = 136;

    private static ReadOnlySpan<byte> HeaderPrefix => "HEADER RECORD*******"u8;

    /// <summary>Also true of the versions that cannot be read, so that their refusal can say what to do.</summary>
    public static bool Recognises(ReadOnlySpan<byte> bytes) =>
        IsHeader(bytes, "LIB"u8) || bytes.StartsWith("**COMPRESSED**"u8);

    public static Table Read(string name, ReadOnlySpan<byte> bytes)
    {
        if (!IsHeader(bytes, "LIBRARY "u8))
        {
            throw new InputException(
                $"{name} is a SAS file of version 8 or from PROC CPORT. "
                    + "Write version 5 with: libname out xport 'file.xpt'; proc copy in=work out=out;"
            );
        }

        var hasWholeRecords = bytes.Length % RecordLength == 0 && bytes.Length >= DescriptionsAt + RecordLength;
        var hasHeaders =
            hasWholeRecords
            && IsHeader(bytes[MemberHeaderAt..], "MEMBER  "u8)
            && IsHeader(bytes[VariablesHeaderAt..], "NAMESTR "u8);
        if (!hasHeaders)
            throw Damaged(name, "its records are not whole, or its headers are not in place");

        var (variables, rowsAt) = ReadVariables(name, bytes);
        return ReadRows(name, variables, bytes[rowsAt..]);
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

    private static (SasVariable[] Variables, int RowsAt) ReadVariables(string name, ReadOnlySpan<byte> bytes)
    {
        var descriptionLength = ReadField(bytes, DescriptionLengthAt);
        var count = ReadField(bytes, VariableCountAt);
        if (descriptionLength is not (UsualDescriptionLength or VaxDescriptionLength) || count <= 0)
            throw Damaged(name, "its count of variables cannot be read");

        var descriptionRecords = (count * descriptionLength + RecordLength - 1) / RecordLength;
        var rowsHeaderAt = DescriptionsAt + descriptionRecords * RecordLength;
        var rowsAt = rowsHeaderAt + RecordLength;
        if (bytes.Length < rowsAt || !IsHeader(bytes[rowsHeaderAt..], "OBS     "u8))
            throw Damaged(name, "its list of variables is not whole");

        var variables = new SasVariable[count];
        for (var index = 0; index < count; index++)
        {
            var description = bytes.Slice(DescriptionsAt + index * descriptionLength, descriptionLength);
            if (SasVariable.Parse(description) is not { } variable)
                throw Damaged(name, $"variable {index + 1} has an impossible type or length");
            variables[index] = variable;
        }

        return (variables, rowsAt);
    }

    private static Table ReadRows(string name, SasVariable[] variables, ReadOnlySpan<byte> rows)
    {
        var width = variables.Sum(variable => variable.Length);
        if (variables.Any(variable => variable.Offset < 0 || variable.Offset > width - variable.Length))
            throw Damaged(name, "a variable lies outside its row");
        if (rows.IndexOf("HEADER RECORD*******MEMBER  HEADER RECORD!!!!!!!"u8) >= 0)
            throw new InputException($"{name} holds more than one data set. Write each to a file of its own.");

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
