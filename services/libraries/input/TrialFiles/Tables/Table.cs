using System.Runtime.CompilerServices;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>A file's named columns of trimmed text cells, whatever its format.</summary>
internal sealed class Table
{
    /// <summary>The column that stands in for ids in a file that has none.</summary>
    public const string RowNumbers = "(row number)";

    private RowBlock[] blocks = [];

    /// <param name="name">The file's name, for messages.</param>
    /// <param name="columns">The headers. A column without one cannot be asked for.</param>
    public Table(string name, string[] columns)
    {
        Name = name;
        Columns = columns;
        if (columns.Length > Limits.Columns)
            throw new InputException($"{name} has {columns.Length:N0} columns, and the limit is {Limits.Columns:N0}.");

        foreach (var (header, count) in NamedColumns.CountBy(column => column))
        {
            if (count > 1)
                throw new InputException($"{name} has two columns called '{header}'. Rename or remove one.");
        }
    }

    public string Name { get; }

    /// <summary>The file's format, in words.</summary>
    public string Format { get; init; } = "";

    public string[] Columns { get; }

    public string[] NamedColumns => Array.FindAll(Columns, column => column is not ("" or RowNumbers));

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

    /// <summary>
    /// Whether the format leaves it open that a point groups thousands, as semicolon-separated text does.
    /// </summary>
    public bool MayUseDecimalComma { get; init; }

    /// <summary>The decimal mark, where the format fixes it.</summary>
    public DecimalMark? KnownMark { get; init; }

    public bool HasCommas => blocks.Any(block => block.HasCommas);

    public ReadOnlySpan<char> this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            var block = BlockOf(row, out var rowInBlock);
            return block[rowInBlock, column];
        }
    }

    public static bool IsMissing(ReadOnlySpan<char> cell) => MissingText.IsMissing(cell);

    /// <summary>
    /// A number for a table that may have typed ones too: never of the form 1.234, which could be read as thousands.
    /// </summary>
    public static string Unambiguous(double number)
    {
        var text = NumberText.Exact(number);
        var hasThreeDecimals = text.Length >= 4 && text[^4] == '.' && !text.Contains('E');
        return hasThreeDecimals ? $"{text}0" : text;
    }

    /// <summary>The row's number as an editor or a spreadsheet shows it.</summary>
    public int RowNumber(int row)
    {
        var block = BlockOf(row, out var rowInBlock);
        return block.RowNumber(rowInBlock);
    }

    /// <summary>
    /// The first of the names that a column has, in any letter case and with spaces or points for underscores;
    /// otherwise −1.
    /// </summary>
    public int Find(params IEnumerable<string> names)
    {
        foreach (var name in names)
        {
            var column = Names.IndexOf(Columns, name);
            if (column < 0)
                column = Names.IndexOf(Array.ConvertAll(Columns, WithUnderscores), name);
            if (column >= 0)
                return column;
        }

        return -1;
    }

    /// <summary>Finds a column, or refuses the file.</summary>
    /// <param name="purpose">Ends the sentence "The file has no column 'x' …", as "for the patient" does.</param>
    public int Require(string name, string purpose)
    {
        var column = string.IsNullOrWhiteSpace(name) ? -1 : Find(name);
        if (column < 0)
            throw new InputException($"{Name} has no column '{name}' {purpose}. {Names.Choices(NamedColumns, name)}");
        return column;
    }

    /// <summary>Makes room for rows that follow those of the blocks so far.</summary>
    /// <param name="share">How much of the file they are.</param>
    public RowBlock AddBlock(int expectedCharacters = 0, double share = 1)
    {
        var block = new RowBlock(Name, Columns.Length, expectedCharacters, allowance: (int)(Limits.Bytes * share));
        blocks = [.. blocks, block];
        return block;
    }

    /// <summary>A table of some of these rows, with other cells. The rows keep their numbers.</summary>
    public Table Rewritten(string[] columns, Predicate<int> keepsRow, Func<int, int, ReadOnlySpan<char>> cell)
    {
        var rewritten = new Table(Name, columns)
        {
            Format = Format,
            MayUseDecimalComma = MayUseDecimalComma,
            KnownMark = KnownMark,
        };
        var block = rewritten.AddBlock();
        var rowCount = RowCount;
        for (var row = 0; row < rowCount; row++)
        {
            if (!keepsRow(row))
                continue;
            for (var column = 0; column < columns.Length; column++)
                block.AddCell(cell(row, column));
            block.EndRow(RowNumber(row));
        }

        return rewritten;
    }

    private static string WithUnderscores(string header) => header.Replace(' ', '_').Replace('.', '_');

    /// <summary>Finds a row's block, and its position there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private RowBlock BlockOf(int row, out int rowInBlock)
    {
        var block = blocks[0];
        for (var next = 1; row >= block.Count; next++)
        {
            row -= block.Count;
            block = blocks[next];
        }

        rowInBlock = row;
        return block;
    }
}
