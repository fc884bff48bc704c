using System.Buffers.Binary;
using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>A column of a SAS transport file.</summary>
/// <param name="Length">How many bytes a value takes.</param>
/// <param name="Offset">Where in a row the value starts.</param>
internal sealed partial record SasVariable(string Name, SasVariable.ValueKind Kind, int Length, int Offset)
{
    // Where the fields are in a variable's description, which SAS calls a NAMESTR record.
    private const int LengthAt = 4;
    private const int NameAt = 8;
    private const int FormatAt = 56;
    private const int LongNameAt = 88;
    private const int NameLength = 8;
    private const int LongNameLength = 32;

    private const short NumericType = 1;
    private const short CharacterType = 2;

    // About the years 590 and 7400, well within what DateTime holds. Beyond them a date is shown as its number.
    private const double EarliestDay = -500_000;
    private const double LatestDay = 2_000_000;

    private const double SecondsPerDay = 86_400;

    /// <summary>SAS counts dates in days from here, and date-times in seconds.</summary>
    private static readonly DateTime Epoch = new(1960, 1, 1);

    public enum ValueKind
    {
        Text,
        Number,
        Date,
        DateTime,
    }

    /// <summary>Reads a variable's description; null if its type or length is impossible.</summary>
    public static SasVariable? Parse(ReadOnlySpan<byte> description, int offset, bool hasLongName)
    {
        var type = BinaryPrimitives.ReadInt16BigEndian(description);
        var length = BinaryPrimitives.ReadInt16BigEndian(description[LengthAt..]);
        var isNumber = type == NumericType && length is >= 2 and <= 8;
        var isText = type == CharacterType && length >= 1;
        if (!isNumber && !isText)
            return null;

        var longName = hasLongName ? Decode(description.Slice(LongNameAt, LongNameLength)) : "";
        var name = longName != "" ? longName : Decode(description.Slice(NameAt, NameLength));
        var format = Decode(description.Slice(FormatAt, NameLength)).ToUpperInvariant();
        return new(name, isText ? ValueKind.Text : KindOfNumber(format), length, offset);
    }

    /// <summary>The variable's value in a row, as text. Dates are written as in ISO 8601.</summary>
    public string CellIn(ReadOnlySpan<byte> row)
    {
        var stored = row.Slice(Offset, Length);
        if (Kind == ValueKind.Text)
            return Decode(stored);

        var number = SasTransport.FromIbm(stored);
        if (double.IsNaN(number))
            return "";

        var days = Kind == ValueKind.DateTime ? number / SecondsPerDay : number;
        if (days is < EarliestDay or > LatestDay)
            return NumberText.Exact(number);

        return Kind switch
        {
            ValueKind.Number => NumberText.Exact(number),
            ValueKind.Date => Epoch.AddDays(Math.Floor(days)).ToString("yyyy-MM-dd"),
            ValueKind.DateTime => Epoch.AddSeconds(Math.Round(number)).ToString("s"),
            _ => throw new UnreachableException($"{Kind} is not a kind of number."),
        };
    }

    /// <summary>Only its display format shows that a number is a date.</summary>
    private static ValueKind KindOfNumber(string format)
    {
        if (DateTimeFormat().IsMatch(format))
            return ValueKind.DateTime;
        return DateFormat().IsMatch(format) ? ValueKind.Date : ValueKind.Number;
    }

    /// <summary>The file names no encoding, so each text is judged by itself.</summary>
    private static string Decode(ReadOnlySpan<byte> stored)
    {
        var encoding = Ascii.IsValid(stored) ? Encoding.ASCII : TextDecoding.Utf8OrWestern(stored);
        return encoding.GetString(stored).TrimEnd(' ', '\0');
    }

    [GeneratedRegex("^(DATETIME|DATEAMPM|(E|B|IS)8601D[TNZ])")]
    private static partial Regex DateTimeFormat();

    [GeneratedRegex("^(DATE|DDMMYY|MMDDYY|YYMMDD|(E|B|IS)8601DA|WORDDAT|WEEKDAT|MONYY|JULIAN)")]
    private static partial Regex DateFormat();
}
