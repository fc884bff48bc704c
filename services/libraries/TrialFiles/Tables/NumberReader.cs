using System.Text.RegularExpressions;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// Reads a table's numbers with a decimal point or a decimal comma, and with or without grouped thousands. A column's
/// own cells decide which, or else the rest of the file. Where nothing decides what 1,234 means, the file is refused.
/// </summary>
internal sealed partial class NumberReader(Table table, DecimalMark? given)
{
    private readonly DecimalMark?[] marks = new DecimalMark?[table.Columns.Length];
    private readonly Evidence?[] evidence = new Evidence?[table.Columns.Length];
    private readonly DecimalMark? fixedMark = table.KnownMark
        ?? given
        ?? (table.MayUseDecimalComma || table.HasCommas ? null : DecimalMark.Point);

    [Flags]
    private enum Evidence
    {
        None = 0,
        Point = 1,
        Comma = 2,
        Ambiguous = 4,
    }

    public bool TryRead(int row, int column, out double value)
    {
        var cell = table[row, column];
        if (PlainNumber.TryRead(cell, out value, out var hasPoint) && !hasPoint)
            return true;
        var mark = fixedMark ?? MarkOf(column);
        return (mark == DecimalMark.Point && !double.IsNaN(value)) || TryRead(cell, mark, out value);
    }

    private static bool TryRead(ReadOnlySpan<char> cell, DecimalMark mark, out double value)
    {
        value = 0;
        if (mark == DecimalMark.Point && NumberText.TryParse(cell, out value))
            return true;
        if (!(mark == DecimalMark.Point ? WithPoint() : WithComma()).IsMatch(cell))
            return false;
        var separator = mark == DecimalMark.Point ? '.' : ',';
        var plain = cell.ToString()
            .Replace('−', '-')
            .Where(c => char.IsAsciiDigit(c) || c == separator || c is '-' or '+' or 'e' or 'E');
        return NumberText.TryParse(string.Concat(plain).Replace(',', '.'), out value);
    }

    [GeneratedRegex(@"^[-+−]?([0-9]*|[1-9][0-9]{0,2}([, '’\u00A0\u202F][0-9]{3})+)(\.[0-9]*)?([eE][-+]?[0-9]+)?$")]
    private static partial Regex WithPoint();

    [GeneratedRegex(@"^[-+−]?([0-9]*|[1-9][0-9]{0,2}([. '’\u00A0\u202F][0-9]{3})+)(,[0-9]*)?([eE][-+]?[0-9]+)?$")]
    private static partial Regex WithComma();

    /// <summary>Several threads may read columns at once.</summary>
    private DecimalMark MarkOf(int column)
    {
        lock (marks)
            return marks[column] ??= Decide(column);
    }

    private DecimalMark Decide(int column)
    {
        var own = Survey(column);
        var decisive = own & ~Evidence.Ambiguous;
        if (own == Evidence.Ambiguous)
            decisive =
                Enumerable.Range(0, marks.Length).Aggregate(Evidence.None, (all, other) => all | Survey(other))
                & ~Evidence.Ambiguous;
        if (own != Evidence.Ambiguous || decisive is Evidence.Point or Evidence.Comma)
            return decisive == Evidence.Comma ? DecimalMark.Comma : DecimalMark.Point;

        var row = Enumerable
            .Range(0, table.RowCount)
            .FirstOrDefault(
                row =>
                    Classify(table[row, column]) == Evidence.Ambiguous
                    && (table.MayUseDecimalComma || table[row, column].Contains(',')),
                -1
            );
        return row < 0
            ? DecimalMark.Point
            : throw new InputException(
                $"{table.Name}, row {table.RowNumber(row)}: '{table[row, column]}' in the column '{table.Columns[column]}' could have a decimal mark or grouped thousands, "
                    + "and nothing in the file settles which. Say it with --decimal point or --decimal comma."
            );
    }

    /// <summary>What a column's cells show. A column of text shows nothing, even if some of its cells look like numbers.</summary>
    private Evidence Survey(int column)
    {
        if (evidence[column] is { } known)
            return known;
        var (found, words) = (Evidence.None, 0);
        for (var row = 0; row < table.RowCount; row++)
        {
            var kind = Table.IsMissing(table[row, column]) ? Evidence.None : Classify(table[row, column]);
            found |= kind ?? Evidence.None;
            words += kind is null ? 1 : 0;
        }

        return (evidence[column] = 2 * words > table.RowCount ? Evidence.None : found).Value;
    }

    /// <summary>Null for a cell that is no number either way.</summary>
    private static Evidence? Classify(ReadOnlySpan<char> cell)
    {
        if (!cell.ContainsAnyExceptInRange('0', '9'))
            return Evidence.None;
        var (point, comma) = (WithPoint().IsMatch(cell), WithComma().IsMatch(cell));
        return point && comma
            ? cell.ContainsAny('.', ',')
                ? Evidence.Ambiguous
                : Evidence.None
            : point
                ? Evidence.Point
                : comma
                    ? Evidence.Comma
                    : null;
    }
}
