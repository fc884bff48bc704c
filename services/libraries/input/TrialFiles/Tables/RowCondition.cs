using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>
/// One --where: COLUMN=VALUE[/VALUE…], or with != its opposite. An empty value stands for a missing one.
/// </summary>
internal sealed record RowCondition(string Typed, string Column, bool IsNegated, string Values)
{
    public static RowCondition Parse(string typed)
    {
        var equals = typed.IndexOf('=');
        if (equals <= 0)
        {
            throw new InputException(
                $"--where takes COLUMN=VALUE[/VALUE...] or COLUMN!=VALUE[/VALUE...], not '{typed}'."
            );
        }
        var isNegated = typed[equals - 1] == '!';
        var column = typed[..(isNegated ? equals - 1 : equals)].Trim();

        // R and Python write the comparison with two signs.
        return new(typed, column, isNegated, typed[(equals + 1)..].TrimStart('=').Trim());
    }

    /// <summary>The test of a row of the table; null if the table does not have the column.</summary>
    public Predicate<int>? For(Table table)
    {
        var column = Column is "" ? -1 : table.Find(Column);
        if (column < 0)
            return null;
        var spellings = new ColumnValues(table, column).Require(Values, '/', $"--where {Typed}");
        var wanted = spellings.GetAlternateLookup<ReadOnlySpan<char>>();
        return row => wanted.Contains(Table.IsMissing(table[row, column]) ? "" : table[row, column]) != IsNegated;
    }
}
