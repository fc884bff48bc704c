using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// Applies --where and --missing-code to each file of a reading, before any layout sees it. An option applies to every
/// file that has its column, and must apply to one.
/// </summary>
internal sealed class TableEdits(ReadOptions options, List<string> account)
{
    private readonly RowCondition[] conditions = [.. options.Where.Select(RowCondition.Parse)];
    private readonly HashSet<RowCondition> usedConditions = [];
    private readonly HashSet<string> usedCodes = [];

    /// <summary>The columns of the main file that a number without a column's name was taken out of.</summary>
    private readonly Dictionary<int, string> blankedByNumber = [];

    /// <summary>The test of a table's rows; null if no --where names any of its columns.</summary>
    public Predicate<int>? RowTest(Table table)
    {
        List<Predicate<int>> tests = [];
        foreach (var condition in conditions)
        {
            if (condition.For(table) is not { } test)
                continue;
            tests.Add(test);
            usedConditions.Add(condition);
        }

        return tests.Count == 0 ? null : row => tests.TrueForAll(test => test(row));
    }

    public Table ChosenRows(Table table)
    {
        if (RowTest(table) is not { } test)
            return table;
        var chosen = table.Rewritten(table.Columns, test, (row, column) => table[row, column]);
        if (chosen.RowCount == 0)
            throw new InputException($"No row of {table.Name} meets every --where.");
        account.Add($"--where keeps {chosen.RowCount:N0} of the {Names.Count(table.RowCount, "row")} of {table.Name}");
        return chosen;
    }

    /// <param name="idColumn">An id is never a code.</param>
    public Table WithoutMissingCodes(Table table, int idColumn, bool isMainFile)
    {
        var codes = new HashSet<string>?[table.Columns.Length];
        foreach (var typed in options.MissingCodes)
        {
            var named = OptionSyntax.Pair(typed);
            foreach (var column in ColumnsFor(table, named?.Key).Where(column => column != idColumn))
            {
                var values = new ColumnValues(table, column);
                string[] found = [.. values.Items(named?.Value ?? typed, '/').SelectMany(values.Matching).Distinct()];

                // A later export may have no such value, and the same options must still read it.
                usedCodes.Add(typed);
                if (found.Length == 0)
                    continue;
                codes[column] ??= new(StringComparer.OrdinalIgnoreCase);
                codes[column]!.UnionWith(found);
                account.Add(
                    $"{values.Name}: {Names.Count(found.Sum(values.CountOf), "cell")} "
                        + $"with {string.Join(" or ", found)} read as missing"
                );
                if (isMainFile && named is null && found.Any(value => ColumnValues.AsNumber(value) is not null))
                    blankedByNumber[column] = typed;
            }
        }

        if (codes.All(ofColumn => ofColumn is null))
            return table;
        bool IsCode(int row, int column) =>
            codes[column]?.GetAlternateLookup<ReadOnlySpan<char>>().Contains(table[row, column]) == true;
        return table.Rewritten(
            table.Columns,
            _ => true,
            (row, column) => IsCode(row, column) ? "" : table[row, column]
        );
    }

    /// <summary>Refuses an option that applied to no file, or to more than was meant.</summary>
    /// <param name="layoutColumns">The main file's columns of times, states and statuses.</param>
    public void RequireUsedAsMeant(Table main, IEnumerable<int> layoutColumns)
    {
        if (conditions.FirstOrDefault(condition => !usedConditions.Contains(condition)) is { } unused)
            main.Require(unused.Column, $"for --where {unused.Typed}");
        if (options.MissingCodes.FirstOrDefault(typed => !usedCodes.Contains(typed)) is { } code)
            main.Require(OptionSyntax.Pair(code)?.Key ?? code, $"for --missing-code {code}");
        foreach (var column in layoutColumns)
        {
            if (!blankedByNumber.TryGetValue(column, out var typed))
                continue;
            throw new InputException(
                $"--missing-code {typed} also matches values of '{main.Columns[column]}', where they may be real. "
                    + $"Name each column that has the code, as in --missing-code COLUMN={typed}."
            );
        }
    }

    private static IEnumerable<int> ColumnsFor(Table table, string? name) =>
        name is null
            ? Enumerable.Range(0, table.Columns.Length)
            : new[] { table.Find(name) }.Where(column => column >= 0);
}
