using System.Diagnostics;

namespace Sojourn.TrialFiles;

/// <summary>How a delimited file separates its cells.</summary>
/// <param name="SkippedLines">1 if the first line only declares the separator, and otherwise 0.</param>
internal sealed record TextDialect(char Separator, int SkippedLines)
{
    /// <summary>Of two that fit a file equally well, the earlier is taken.</summary>
    public const string Separators = ",;\t|";

    public string SeparatorName =>
        Separator switch
        {
            ',' => "commas",
            ';' => "semicolons",
            '\t' => "tabs",
            '|' => "bars",
            _ => throw new UnreachableException($"'{Separator}' is not a separator."),
        };

    /// <summary>Excel's convention is a first line such as sep=; and nothing more.</summary>
    public static TextDialect? Declared(TextLine[] lines)
    {
        if (lines.Length == 0 || lines[0].Text.Trim('"') is not ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', var declared])
            return null;
        return Separators.Contains(declared) ? new(declared, SkippedLines: 1) : null;
    }

    /// <summary>Takes the separator that splits most lines alike.</summary>
    public static TextDialect Detect(TextLine[] lines)
    {
        var unquoted = Array.ConvertAll(lines, line => WithoutQuotedText(line.Text));
        return new(Separators.MaxBy(separator => Agreement(unquoted, separator)), SkippedLines: 0);
    }

    public static bool HasTabsBetweenCells(TextLine[] lines) =>
        lines.Any(line => WithoutQuotedText(line.Text).Contains('\t'));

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
