using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// Reads some cells of a column as numbers or as labels, the same way for baseline and later columns.
/// </summary>
internal static class ColumnReader
{
    private const int MissingCode = -1;

    /// <summary>Numbers if all the cells that have a value hold one, and otherwise labels.</summary>
    public static BaselineColumn Read(Reading reading, PatientRows source, int[] rows, int column) =>
        source.Scans.ReadNumbers(rows, column) ?? ReadTexts(reading, source, rows, column);

    public static BaselineColumn ReadTexts(Reading reading, PatientRows source, int[] rows, int column)
    {
        var name = source.Table.Columns[column];
        var labels = new Labels(reading.Options.MatchCase);
        var codes = Array.ConvertAll(rows, row => LabelCode(source, labels, row, column));
        var levels = labels.Finish($"the column '{name}'", reading.Notes);
        return BaselineColumn.Of(name, Array.ConvertAll(codes, code => code == MissingCode ? null : levels[code]));
    }

    private static int LabelCode(PatientRows source, Labels labels, int row, int column)
    {
        var cell = source.Table[row, column];
        if (Table.IsMissing(cell))
            return MissingCode;

        // Numbers among text get their plain spelling, so that a stray word in a column with decimal commas is seen
        // as one.
        if (cell.Contains(',') && source.Numbers.TryRead(row, column, out var number))
            return labels.Code(NumberText.Exact(number));
        return labels.Code(cell);
    }
}
