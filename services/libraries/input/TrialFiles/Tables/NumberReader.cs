using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// Reads a table's numbers with a decimal point or a decimal comma, and with or without grouped thousands. A column's
/// own cells decide which, or else the rest of the file. Where nothing decides what 1,234 means, the file is refused.
/// </summary>
internal sealed class NumberReader(Table table, DecimalMark? given)
{
    private readonly DecimalMark?[] marks = new DecimalMark?[table.Columns.Length];
    private readonly Evidence?[] evidence = new Evidence?[table.Columns.Length];

    /// <summary>The mark of the whole table, where its columns need not be surveyed.</summary>
    private readonly DecimalMark? fixedMark = table.KnownMark
        ?? given
        ?? (table.MayUseDecimalComma || table.HasCommas ? null : DecimalMark.Point);

    /// <summary>What cells show about the decimal mark.</summary>
    [Flags]
    private enum Evidence
    {
        /// <summary>Nothing, as with 1234.</summary>
        None = 0,

        /// <summary>A cell such as 1.5 is a number only with a decimal point.</summary>
        Point = 1,

        /// <summary>A cell such as 1,5 is a number only with a decimal comma.</summary>
        Comma = 2,

        /// <summary>A cell such as 1,234 is a different number with each.</summary>
        Ambiguous = 4,
    }

    public bool TryRead(int row, int column, out double value)
    {
        var cell = table[row, column];
        var isPlain = PlainNumber.TryRead(cell, out value, out var hasPoint);
        if (isPlain && !hasPoint)
            return true;

        var mark = fixedMark ?? MarkOf(column);
        if (isPlain && mark == DecimalMark.Point)
            return true;
        return TryReadFormatted(cell, mark, out value);
    }

    private static bool TryReadFormatted(ReadOnlySpan<char> cell, DecimalMark mark, out double value)
    {
        value = 0;
        if (mark == DecimalMark.Point && NumberText.TryParse(cell, out value))
            return true;

        return mark == DecimalMark.Point
            ? FormattedNumber.WithPoint().IsMatch(cell) && FormattedNumber.TryRead(cell.ToString(), '.', out value)
            : FormattedNumber.WithComma().IsMatch(cell) && FormattedNumber.TryRead(cell.ToString(), ',', out value);
    }

    /// <summary>Several threads may read columns at once.</summary>
    private DecimalMark MarkOf(int column)
    {
        lock (marks)
            return marks[column] ??= Decide(column);
    }

    private DecimalMark Decide(int column)
    {
        var own = Survey(column);
        if (own != Evidence.Ambiguous)
        {
            var showsOnlyComma = own.HasFlag(Evidence.Comma) && !own.HasFlag(Evidence.Point);
            return showsOnlyComma ? DecimalMark.Comma : DecimalMark.Point;
        }

        var ofFile = Evidence.None;
        for (var other = 0; other < table.Columns.Length; other++)
            ofFile |= Survey(other);

        var decisive = ofFile & ~Evidence.Ambiguous;
        if (decisive == Evidence.Comma)
            return DecimalMark.Comma;
        if (decisive != Evidence.Point)
            RefuseAmbiguousCell(column);
        return DecimalMark.Point;
    }

    /// <summary>1,234 is always in doubt, and 1.234 only in a format that is usual with decimal commas.</summary>
    private void RefuseAmbiguousCell(int column)
    {
        for (var row = 0; row < table.RowCount; row++)
        {
            var cell = table[row, column];
            if (Classify(cell) == Evidence.Ambiguous && (table.MayUseDecimalComma || cell.Contains(',')))
            {
                throw new InputException(
                    $"{table.Name}, row {table.RowNumber(row)}: '{cell}' in the column '{table.Columns[column]}' "
                        + "could have a decimal mark or grouped thousands, and nothing in the file settles which. "
                        + "Say it with --decimal point or --decimal comma."
                );
            }
        }
    }

    /// <summary>
    /// What a column's cells show. A column of text shows nothing, even if some of its cells look like numbers.
    /// </summary>
    private Evidence Survey(int column)
    {
        if (evidence[column] is { } known)
            return known;

        var found = Evidence.None;
        var words = 0;
        for (var row = 0; row < table.RowCount; row++)
        {
            var cell = table[row, column];
            if (Table.IsMissing(cell))
                continue;

            if (Classify(cell) is { } shown)
                found |= shown;
            else
                words++;
        }

        var isText = 2 * words > table.RowCount;
        var result = isText ? Evidence.None : found;
        evidence[column] = result;
        return result;
    }

    /// <summary>Null for a cell that is no number either way.</summary>
    private static Evidence? Classify(ReadOnlySpan<char> cell)
    {
        if (!cell.ContainsAnyExceptInRange('0', '9'))
            return Evidence.None;

        var readsWithPoint = FormattedNumber.WithPoint().IsMatch(cell);
        var readsWithComma = FormattedNumber.WithComma().IsMatch(cell);
        if (readsWithPoint && readsWithComma)
            return cell.ContainsAny('.', ',') ? Evidence.Ambiguous : Evidence.None;
        if (readsWithPoint)
            return Evidence.Point;
        return readsWithComma ? Evidence.Comma : null;
    }
}
