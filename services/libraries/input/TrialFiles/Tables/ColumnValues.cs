using System.Runtime.InteropServices;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// The distinct values of a column, whatever their letter case, against which typed values are matched.
/// </summary>
internal sealed class ColumnValues
{
    /// <summary>Enough to show a column's coding in a message.</summary>
    private const int MostListed = 8;

    private readonly Table table;
    private readonly int column;
    private readonly Dictionary<string, int> counts = new(StringComparer.OrdinalIgnoreCase);

    public ColumnValues(Table table, int column)
    {
        this.table = table;
        this.column = column;
        var byCell = counts.GetAlternateLookup<ReadOnlySpan<char>>();
        var rowCount = table.RowCount;
        for (var row = 0; row < rowCount; row++)
        {
            var cell = table[row, column];
            if (Table.IsMissing(cell))
                MissingCount++;
            else
                CollectionsMarshal.GetValueRefOrAddDefault(byCell, cell, out _)++;
        }

        All =
        [
            .. counts
                .Keys.OrderBy(value => AsNumber(value) ?? 0)
                .ThenBy(value => value, StringComparer.OrdinalIgnoreCase),
        ];
    }

    public string Name => table.Columns[column];

    /// <summary>Without missing values, and in numerical or else alphabetical order.</summary>
    public string[] All { get; }

    public int MissingCount { get; }

    public static double? AsNumber(string value) =>
        NumberText.TryParse(value.Replace(',', '.'), out var number) ? number : null;

    public int CountOf(string value) => counts[value];

    /// <summary>The column's spellings of a value, such as 2 and 2.0, or those of one date.</summary>
    public string[] Matching(string typed) => Array.FindAll(All, value => AreSame(value, typed));

    /// <summary>Takes a list apart, unless the column has a value that is the whole of it, such as CR/PR.</summary>
    public string[] Items(string typed, char separator) =>
        Matching(typed).Length > 0 || DateText.IsDate(typed)
            ? [typed]
            : typed.Split(separator, StringSplitOptions.TrimEntries);

    /// <summary>The column's spellings of the values in a list.</summary>
    /// <param name="option">The option as it was typed, for the message.</param>
    /// <exception cref="InputException">One of the values is in no row.</exception>
    public HashSet<string> Require(string typed, char separator, string option)
    {
        var found = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var item in Items(typed, separator))
        {
            var spellings = Matching(item);
            var namesMissing = Table.IsMissing(item) && MissingCount > 0;
            if (spellings.Length == 0 && !namesMissing)
                throw new InputException($"{option}: no row of {table.Name} has {Name} = '{item}'. It has {Listed()}.");
            found.UnionWith(namesMissing ? [""] : spellings);
        }

        return found;
    }

    /// <summary>As in "0 (232 rows), 1 (25 rows)".</summary>
    public string Listed()
    {
        if (All.Length == 0)
            return "no values";
        var shown = All.Take(MostListed)
            .Select(value => $"'{PatientRows.Shorten(value)}' ({Names.Count(counts[value], "row")})");
        var more = All.Length > MostListed ? $" and {All.Length - MostListed:N0} more" : "";
        return string.Join(", ", shown) + more;
    }

    private static bool AreSame(string value, string typed)
    {
        if (value.Equals(typed, StringComparison.OrdinalIgnoreCase))
            return true;
        if (AsNumber(typed) is { } number)
            return AsNumber(value) == number;
        return DateText.Read(typed, DateOrder.Dmy) is { } day
            && (DateText.Read(value, DateOrder.Dmy) ?? DateText.Read(value, DateOrder.Mdy)) is { } other
            && Math.Floor(other) == Math.Floor(day);
    }
}
