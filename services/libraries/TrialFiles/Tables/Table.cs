using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>A file's named columns of trimmed text cells, whatever its format. All cells share one buffer.</summary>
internal sealed class Table
{
    private readonly List<int> rowNumbers = [];
    private char[] text;

    // Where each cell starts, row after row, and where the last one ends.
    private int[] starts = new int[1024];
    private int cells;

    /// <param name="name">The file's name, for messages.</param>
    /// <param name="columns">The headers. A column without one cannot be asked for.</param>
    /// <param name="expectedCharacters">Saves growing the buffer.</param>
    public Table(string name, string[] columns, int expectedCharacters = 0)
    {
        (Name, Columns) = (name, columns);
        if (columns.Length > Limits.Columns)
            throw new InputException($"{name} has {columns.Length:N0} columns, and the limit is {Limits.Columns:N0}.");
        if (columns.Where(column => column != "").CountBy(column => column).FirstOrDefault(pair => pair.Value > 1).Key is { } repeated)
            throw new InputException($"{name} has two columns called '{repeated}'. Rename or remove one.");
        text = GC.AllocateUninitializedArray<char>(Math.Max(expectedCharacters, 1024));
    }

    public string Name { get; }

    /// <summary>The file's format, in words.</summary>
    public string Format { get; init; } = "";

    public string[] Columns { get; }

    public string[] NamedColumns => Array.FindAll(Columns, column => column != "");

    public int RowCount => rowNumbers.Count;

    /// <summary>Whether the format leaves it open that a point groups thousands, as semicolon-separated text does.</summary>
    public bool MayUseDecimalComma { get; init; }

    /// <summary>The decimal mark, where the format fixes it.</summary>
    public DecimalMark? KnownMark { get; init; }

    public bool HasCommas => text.AsSpan(0, starts[cells]).Contains(',');

    public ReadOnlySpan<char> this[int row, int column]
    {
        get
        {
            var cell = row * Columns.Length + column;
            return text.AsSpan(starts[cell], starts[cell + 1] - starts[cell]);
        }
    }

    /// <summary>The spellings of "no value" in R, SAS, Excel and SQL.</summary>
    public static bool IsMissing(ReadOnlySpan<char> cell) =>
        cell.Length == 0 || (cell.Length <= 4 && cell is "NA" or "." or "N/A" or "n/a" or "#N/A" or "NaN" or "nan" or "NULL" or "<NA>");

    /// <summary>A number for a table that may have typed ones too: never of the form 1.234, which could be read as thousands.</summary>
    public static string Unambiguous(double number) => NumberText.Exact(number) is var text && text is [.., '.', _, _, _] && !text.Contains('E') ? $"{text}0" : text;

    /// <summary>The row's number as an editor or a spreadsheet shows it.</summary>
    public int RowNumber(int row) => rowNumbers[row];

    /// <summary>The first of the names that a column has, in any letter case and with spaces or points for underscores; otherwise −1.</summary>
    public int Find(params IEnumerable<string> names) => names
        .Select(name => Names.IndexOf(Columns, name) is >= 0 and var column ? column : Names.IndexOf(Array.ConvertAll(Columns, header => header.Replace(' ', '_').Replace('.', '_')), name))
        .FirstOrDefault(column => column >= 0, -1);

    public int Require(string name, string purpose) =>
        name.Trim() != "" && Find(name) is >= 0 and var column ? column : throw new InputException($"{Name} has no column '{name}' {purpose}. {Names.Choices(NamedColumns, name)}");

    public void AddCell(ReadOnlySpan<char> cell)
    {
        cell = cell.Trim();
        var end = starts[cells];
        if ((long)end + cell.Length + cells > Limits.Bytes)
            throw new InputException($"{Name} holds more than the limit of {Limits.Bytes >> 20:N0} MB of data.");
        if (end + cell.Length > text.Length)
            Array.Resize(ref text, (int)Math.Min(Limits.Bytes, 2L * (end + cell.Length)));

        // Once the cells' usual length is known, one step makes room for all that the buffer will hold.
        if (cells + 2 > starts.Length)
            Array.Resize(ref starts, (int)Math.Min(Limits.Bytes + 2, Math.Max(2L * starts.Length, cells < 1 << 16 ? 0 : (long)cells * text.Length / (end + cells) * 21 / 20)));
        cell.CopyTo(text.AsSpan(end));
        starts[++cells] = end + cell.Length;
    }

    /// <summary>Ends a row, filling it up with empty cells. A row with nothing in it is dropped.</summary>
    public void EndRow(int rowNumber)
    {
        var first = RowCount * Columns.Length;
        if (starts[cells] == starts[first])
        {
            cells = first;
            return;
        }

        while (cells < first + Columns.Length)
            AddCell([]);
        rowNumbers.Add(rowNumber);
    }
}
