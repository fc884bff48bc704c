using System.Text;
using ExcelDataReader;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Reads a sheet of an Excel workbook. Numbers keep their full precision, whatever the sheet shows.</summary>
internal static class Workbook
{
    // The size of a sheet in Excel.
    private const int MostRows = 1 << 20;
    private const int MostColumns = 1 << 14;

    private const int Letters = 26;

    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    /// <summary>An .xlsx file is a zip archive.</summary>
    private static ReadOnlySpan<byte> ZipSignature => [(byte)'P', (byte)'K', 3, 4];

    /// <summary>An .xls file is an OLE compound file.</summary>
    private static ReadOnlySpan<byte> CompoundFileSignature => [0xD0, 0xCF, 0x11, 0xE0];

    public static bool Recognises(ReadOnlySpan<byte> bytes) =>
        bytes.StartsWith(ZipSignature) || bytes.StartsWith(CompoundFileSignature);

    public static Table Read(string name, ArraySegment<byte> bytes, ReadOptions options, List<string> notes)
    {
        try
        {
            if (bytes.AsSpan().StartsWith(ZipSignature))
                bytes = WorkbookPackage.InUsualLayout(name, bytes);

            using var reader = ExcelReaderFactory.CreateReader(bytes.AsStream());
            MoveToSheet(name, reader, options.Sheet, notes);
            RequireBearableSize(name, reader);
            return ReadSheet(name, reader, options.HeaderRow, notes);
        }
        catch (Exception failure) when (failure is not (InputException or OutOfMemoryException))
        {
            // The library reports damage with whatever exception its parsers happen to throw.
            throw new InputException(
                $"{name} cannot be read as an Excel workbook: "
                    + "it is damaged, protected by a password, or another kind of archive."
            );
        }
    }

    private static void MoveToSheet(string name, IExcelDataReader reader, string? sheet, List<string> notes)
    {
        List<(string Name, bool HasData)> sheets = [];
        do
        {
            var hasData = reader.RowCount > 1 && reader.VisibleState == "visible";
            sheets.Add((reader.Name, hasData));
        } while (reader.NextResult());

        var chosen = ChooseSheet(name, sheets, sheet, notes);
        reader.Reset();
        for (var skipped = 0; skipped < chosen; skipped++)
            reader.NextResult();
    }

    /// <summary>The sheet that the user wants, or else the first that is visible and has rows below a header.</summary>
    private static int ChooseSheet(
        string name,
        List<(string Name, bool HasData)> sheets,
        string? wanted,
        List<string> notes
    )
    {
        if (wanted is not null)
            return Lookup.Require(sheets.ConvertAll(sheet => sheet.Name), wanted, $"{name} has no sheet '{wanted}'.");

        var chosen = Math.Max(0, sheets.FindIndex(sheet => sheet.HasData));
        if (sheets.Count(sheet => sheet.HasData) > 1)
        {
            notes.Add(
                $"{name} has several sheets, and only '{sheets[chosen].Name}' is read. Choose another with --sheet."
            );
        }

        return chosen;
    }

    /// <summary>The library visits every cell up to the furthest that is used, however many are empty.</summary>
    private static void RequireBearableSize(string name, IExcelDataReader reader)
    {
        var fitsExcel = reader.RowCount <= MostRows && reader.FieldCount <= MostColumns;
        if (fitsExcel && (long)reader.RowCount * reader.FieldCount <= Limits.Bytes)
            return;

        throw new InputException(
            $"In {name}, the sheet '{reader.Name}' spans {reader.RowCount:N0} rows and {reader.FieldCount:N0} columns, "
                + "which is too many. Delete any stray cells far from the table."
        );
    }

    private static Table ReadSheet(string name, IExcelDataReader reader, int? headerRow, List<string> notes)
    {
        using var rows = Rows(reader).SkipWhile(row => row.Number < headerRow).GetEnumerator();
        List<SheetRow> sample = [];
        while (sample.Count < HeaderRow.SampleRows && rows.MoveNext())
            sample.Add(rows.Current);
        if (headerRow is { } wanted && (sample.Count == 0 || sample[0].Number != wanted))
            throw HeaderRow.Absent($"The sheet '{reader.Name}' of {name}", wanted);
        if (sample.Count == 0)
            throw new InputException($"{name} is empty.");

        int[] numbers = [.. sample.Select(row => row.Number)];
        var header = headerRow is null ? HeaderRow.Find(name, [.. sample.Select(row => row.Cells)], numbers, notes) : 0;
        var columns = TellApart(name, HeaderRow.Names(sample[header].Cells), notes);
        var table = new Table(name, columns) { Format = $"Excel, sheet '{reader.Name}'" };
        var block = table.AddBlock();
        foreach (var row in sample.Skip(header + 1))
            AddRow(block, row);
        while (rows.MoveNext())
            AddRow(block, rows.Current);
        return table;
    }

    /// <summary>
    /// Sheets often repeat a group of headers. None keeps the bare name, so that none is used in place of another.
    /// </summary>
    private static string[] TellApart(string name, string[] headers, List<string> notes)
    {
        var counts = headers.CountBy(header => header).ToDictionary();
        var columns = (string[])headers.Clone();
        List<string> renamed = [];
        for (var column = 0; column < columns.Length; column++)
        {
            if (headers[column] == "" || counts[headers[column]] == 1)
                continue;

            columns[column] = $"{headers[column]}_{ColumnLetters(column)}";
            renamed.Add(columns[column]);
        }

        if (renamed.Count > 0)
            notes.Add($"In {name}, headers that are repeated get their column's letter: {Names.List(renamed)}.");
        return columns;
    }

    /// <summary>A for column 0, and AA for column 26.</summary>
    private static string ColumnLetters(int column) =>
        column < 0 ? "" : ColumnLetters(column / Letters - 1) + (char)('A' + column % Letters);

    private static void AddRow(RowBlock block, SheetRow row)
    {
        foreach (var cell in row.Cells.Take(block.Width))
            block.AddCell(cell);
        block.EndRow(row.Number);
    }

    /// <summary>The rows that have anything in them, without their empty ends.</summary>
    private static IEnumerable<SheetRow> Rows(IExcelDataReader reader)
    {
        for (var number = 1; reader.Read(); number++)
        {
            var width = reader.FieldCount;
            while (width > 0 && reader.GetValue(width - 1) is null or "")
                width--;
            if (width == 0)
                continue;

            var cells = new string[width];
            for (var column = 0; column < width; column++)
                cells[column] = CellText(reader, column);
            yield return new(number, cells);
        }
    }

    private static string CellText(IExcelDataReader reader, int column)
    {
        var value = reader.GetValue(column);
        return value switch
        {
            null => "",
            double number => NumberCellText(reader, column, number),
            DateTime date => date.ToString(date.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "s"),
            bool flag => flag ? "TRUE" : "FALSE",
            _ => value.ToString() ?? "",
        };
    }

    private static string NumberCellText(IExcelDataReader reader, int column, double number)
    {
        if (!double.IsInteger(number))
            return Table.Unambiguous(number);

        // A format such as 000 is how a sheet keeps the zeros of an id.
        var format = reader.GetNumberFormatString(column);
        var padsWithZeros = format is { Length: >= 2 } && !format.AsSpan().ContainsAnyExcept('0');
        return padsWithZeros ? number.ToString(format) : Table.Unambiguous(number);
    }

    private readonly record struct SheetRow(int Number, string[] Cells);
}
