using System.Diagnostics;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>How a delimited file separates its cells.</summary>
/// <param name="SkippedLines">1 if the first line only declares the separator, and otherwise 0.</param>
internal sealed record TextDialect(char Separator, int SkippedLines)
{
    /// <summary>Of two that fit a file equally well, the earlier is taken.</summary>
    private const string Separators = ",;\t|";

    private const int SampleCharacters = 1 << 17;

    public string SeparatorName =>
        Separator switch
        {
            ',' => "commas",
            ';' => "semicolons",
            '\t' => "tabs",
            '|' => "bars",
            _ => throw new UnreachableException($"'{Separator}' is not a separator."),
        };

    /// <summary>Takes the separator that the file declares, or else the one that splits most lines alike.</summary>
    public static TextDialect Detect(string name, TextPart whole)
    {
        var lines = FirstLines(name, whole);
        if (lines.Length > 0 && DeclaredSeparator(lines[0]) is { } declared)
            return new(declared, SkippedLines: 1);

        var unquoted = Array.ConvertAll(lines, WithoutQuotedText);
        return new(Separators.MaxBy(separator => Agreement(unquoted, separator)), SkippedLines: 0);
    }

    private static string[] FirstLines(string name, TextPart whole)
    {
        using var reader = whole.Open();
        var buffer = new char[SampleCharacters];
        var length = reader.ReadBlock(buffer);
        var text = new string(buffer, 0, length);
        if (text.Contains('\0'))
            throw new InputException($"{name} is not a text file, nor in another format that Sojourn reads.");

        var lines = text.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        return [.. lines.Take(HeaderRow.SampleRows)];
    }

    /// <summary>Excel's convention is a first line such as sep=; and nothing more.</summary>
    private static char? DeclaredSeparator(string line)
    {
        if (line.Trim('"') is not ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', var declared])
            return null;
        return Separators.Contains(declared) ? declared : null;
    }

    /// <summary>When a line is cut at its quotes, every second piece lies outside them.</summary>
    private static string WithoutQuotedText(string line) =>
        string.Concat(line.Split('"').Where((_, piece) => piece % 2 == 0));

    /// <summary>The most lines that have the separator equally often, and to break ties, how often that is.</summary>
    private static (int Lines, int PerLine) Agreement(string[] lines, char separator)
    {
        var counts = lines.Select(line => line.AsSpan().Count(separator)).Where(count => count > 0);
        var groups = counts.CountBy(count => count).Select(group => (Lines: group.Value, PerLine: group.Key));
        return groups.DefaultIfEmpty().Max();
    }
}
