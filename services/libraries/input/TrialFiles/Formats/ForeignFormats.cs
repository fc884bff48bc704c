using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>Recognises the files of statistical programs that are not read, and says how to convert them.</summary>
internal static class ForeignFormats
{
    /// <summary>Stands for the file's quoted name in the R expressions.</summary>
    private const string FileMark = "FILE";

    private const string ReadRds = $"readRDS({FileMark})";
    private const string ReadRData = $"Filter(is.data.frame, mget(load({FileMark}), .GlobalEnv))[[1]]";

    /// <summary>A SAS data set's signature follows twelve zeros.</summary>
    private const int SasSignatureAt = 12;

    private static ReadOnlySpan<byte> SasSignature => [0xC2, 0xEA, 0x81, 0x60, 0xB3, 0x14, 0x11, 0xCF];

    private static ReadOnlySpan<byte> XzSignature => [0xFD, 0x37, 0x7A, 0x58, 0x5A, 0];

    public static void Refuse(string name, ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length > SasSignatureAt && bytes[SasSignatureAt..].StartsWith(SasSignature))
            throw Unread(name, "a SAS data set (.sas7bdat)", $"haven::read_sas({FileMark})");
        if (IsStata(bytes))
            throw Unread(name, "a Stata file (.dta)", $"haven::as_factor(haven::read_dta({FileMark}))");
        if (bytes.StartsWith("$FL2"u8) || bytes.StartsWith("$FL3"u8))
            throw Unread(name, "an SPSS file (.sav or .zsav)", $"haven::as_factor(haven::read_sav({FileMark}))");
        if (IsSerialisedByR(bytes))
            throw Unread(name, "an R object (.rds)", ReadRds);
        if (bytes is [(byte)'R', (byte)'D', _, _, (byte)'\n', .. var content] && IsSerialisedByR(content))
            throw Unread(name, "an R workspace (.RData)", ReadRData, subject: "its first data frame");
        if (bytes.StartsWith(XzSignature))
            throw Compressed(name, "xz");
        if (bytes is [(byte)'B', (byte)'Z', (byte)'h', _, .. var block] && block.StartsWith("1AY&SY"u8))
            throw Compressed(name, "bzip2");
    }

    /// <summary>Before Stata 13, a file starts with its release, its byte order, a 1 and a 0.</summary>
    private static bool IsStata(ReadOnlySpan<byte> bytes) =>
        bytes.StartsWith("<stata_dta>"u8) || bytes is [>= 102 and <= 115, 1 or 2, 1, 0, ..];

    /// <summary>A letter for the encoding, then the format's version, and in text also R's, in six digits.</summary>
    private static bool IsSerialisedByR(ReadOnlySpan<byte> bytes) =>
        bytes switch
        {
            [(byte)'X', (byte)'\n', 0, 0, 0, 2 or 3, ..] => true,
            [(byte)'B', (byte)'\n', 2 or 3, 0, 0, 0, ..] => true,
            [(byte)'A', (byte)'\n', (byte)'2' or (byte)'3', (byte)'\n', _, _, _, _, _, _, (byte)'\n', ..] => true,
            _ => false,
        };

    private static InputException Unread(string name, string format, string reading, string subject = "it") =>
        new(
            $"{name} is {format}, which Sojourn does not read. "
                + $"Convert {subject} with this line of R, in the file's folder:\n  {Conversion(name, reading)}"
        );

    /// <summary>What is inside cannot be seen without unpacking it, so the line suits both of R's formats.</summary>
    private static InputException Compressed(string name, string program)
    {
        var reading = $"tryCatch({ReadRds}, error = function(e) {ReadRData})";
        return new(
            $"{name} is compressed with {program}, which Sojourn does not unpack. "
                + "If it is R's .rds or .RData, convert its first data frame with this line of R, "
                + $"in the file's folder; otherwise unpack it with {program} -d.\n  {Conversion(name, reading)}"
        );
    }

    /// <summary>The new name keeps the old ending, so that trial.rds does not replace a trial.csv beside it.</summary>
    private static string Conversion(string name, string reading) =>
        $"write.csv({reading.Replace(FileMark, Quote(name))}, {Quote($"{name}.csv")}, row.names = FALSE)";

    private static string Quote(string text) => $"\"{string.Concat(text.Select(Escape))}\"";

    /// <summary>A backtick is escaped because in a message it marks the name of a setting.</summary>
    private static string Escape(char character)
    {
        if (character is '"' or '\\')
            return $"\\{character}";
        return char.IsControl(character) || character == '`' ? $"\\u{(int)character:x4}" : $"{character}";
    }
}
