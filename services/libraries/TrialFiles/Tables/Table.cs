using System.Runtime.CompilerServices;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>A file's named columns of trimmed text cells, whatever its format.</summary>
internal sealed class Table
{
    private RowBlock[] blocks = [];

    /// <param name="name">The file's name, for messages.</param>
    /// <param name="columns">The headers. A column without one cannot be asked for.</param>
    public Table(string name, string[] columns)
    {
        (Name, Columns) = (name, columns);
        if (columns.Length > Limits.Columns)
            throw new InputException($"{name} has {columns.Length:N0} columns, and the limit is {Limits.Columns:N0}.");
        if (
            columns
                .Where(column => column != "")
                .CountBy(column => column)
                .FirstOrDefault(pair => pair.Value > 1)
                .Key is
            { } repeated
        )
            throw new InputException($"{name} has two columns called '{repeated}'. Rename or remove one.");
    }

    public string Name { get; }

    /// <summary>The file's format, in words.</summary>
    public string Format { get; init; } = "";

    public string[] Columns { get; }

    public string[] NamedColumns => Array.FindAll(Columns, column => column != "");

    public int RowCount
    {
        get
        {
            var count = 0;
            foreach (var block in blocks)
                count += block.Count;
            return count;
        }
    }

    /// <summary>Whether the format leaves it open that a point groups thousands, as semicolon-separated text does.</summary>
    public bool MayUseDecimalComma { get; init; }

    /// <summary>The decimal mark, where the format fixes it.</summary>
    public DecimalMark? KnownMark { get; init; }

    public bool HasCommas => blocks.Any(block => block.HasCommas);

    public ReadOnlySpan<char> this[int row, int column] => BlockOf(ref row)[row, column];

    /// <summary>The spellings of "no value" in R, SAS, Excel and SQL.</summary>
    public static bool IsMissing(ReadOnlySpan<char> cell) =>
        cell.Length == 0
        || (cell.Length <= 4 && cell is "NA" or "." or "N/A" or "n/a" or "#N/A" or "NaN" or "nan" or "NULL" or "<NA>");

    /// <summary>A number for a table that may have typed ones too: never of the form 1.234, which could be read as thousands.</summary>
    public static string Unambiguous(double number) =>
        NumberText.Exact(number) is var text && text is [.., '.', _, _, _] && !text.Contains('E') ? $"{text}0" : text;

    /// <summary>The row's number as an editor or a spreadsheet shows it.</summary>
    public int RowNumber(int row) => BlockOf(ref row).RowNumber(row);

    /// <summary>The first of the names that a column has, in any letter case and with spaces or points for underscores; otherwise −1.</summary>
    public int Find(params IEnumerable<string> names) =>
        names
            .Select(name =>
                Names.IndexOf(Columns, name) is >= 0 and var column
                    ? column
                    : Names.IndexOf(
                        Array.ConvertAll(Columns, header => header.Replace(' ', '_').Replace('.', '_')),
                        name
                    )
            )
            .FirstOrDefault(column => column >= 0, -1);

    public int Require(string name, string purpose) =>
        name.Trim() != "" && Find(name) is >= 0 and var column
            ? column
            : throw new InputException($"{Name} has no column '{name}' {purpose}. {Names.Choices(NamedColumns, name)}");

    /// <summary>Makes room for rows that follow those of the blocks so far.</summary>
    /// <param name="share">How much of the file they are.</param>
    public RowBlock AddBlock(int expectedCharacters = 0, double share = 1)
    {
        blocks = [.. blocks, new(Name, Columns.Length, expectedCharacters, (int)(Limits.Bytes * share))];
        return blocks[^1];
    }

    /// <summary>Finds a row's block, and turns the row into its position there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private RowBlock BlockOf(ref int row)
    {
        var block = blocks[0];
        for (var next = 1; row >= block.Count; block = blocks[next++])
            row -= block.Count;
        return block;
    }
}
