using System.IO.Compression;
using System.Text;
using ExcelDataReader;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>Reads a sheet of an Excel workbook. Numbers keep their full precision, whatever the sheet shows.</summary>
internal static class Workbook
{
    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static Table Read(string name, ArraySegment<byte> bytes, string? sheet, List<string> notes)
    {
        try
        {
            if (bytes[0] == 'P')
            {
                using var zip = new ZipArchive(bytes.AsStream());
                if (zip.Entries.Sum(entry => (double)entry.Length) > Limits.Bytes)
                    throw FileBytes.TooLarge($"{name}, once decompressed,");
            }

            using var reader = ExcelReaderFactory.CreateReader(bytes.AsStream());
            MoveToSheet(name, reader, sheet, notes);
            return ReadSheet(name, reader);
        }
        catch (Exception failure) when (failure is not (InputException or OutOfMemoryException))
        {
            // The library reports damage with whatever exception its parsers happen to throw.
            throw new InputException(
                $"{name} cannot be read as an Excel workbook: it is damaged, protected by a password, or another kind of archive."
            );
        }
    }

    private static void MoveToSheet(string name, IExcelDataReader reader, string? sheet, List<string> notes)
    {
        List<(string Name, bool HasData)> sheets = [];
        do sheets.Add((reader.Name, reader.RowCount > 1 && reader.VisibleState == "visible"));
        while (reader.NextResult());
        var chosen = sheet is null
            ? Math.Max(0, sheets.FindIndex(each => each.HasData))
            : Lookup.Require([.. sheets.Select(each => each.Name)], sheet, $"{name} has no sheet '{sheet}'.");
        if (sheet is null && sheets.Count(each => each.HasData) > 1)
            notes.Add(
                $"{name} has several sheets, and only '{sheets[chosen].Name}' is read. Choose another with --sheet."
            );
        reader.Reset();
        for (var skipped = 0; skipped < chosen; skipped++)
            reader.NextResult();
    }

    private static Table ReadSheet(string name, IExcelDataReader reader)
    {
        using var rows = Rows(reader).GetEnumerator();
        List<(int Number, string[] Cells)> first = [];
        while (first.Count < HeaderRow.SampleRows && rows.MoveNext())
            first.Add(rows.Current);
        if (first.Count == 0)
            throw new InputException($"{name} is empty.");
        var header = HeaderRow.Find([.. first.Select(row => row.Cells)]);
        var table = new Table(name, HeaderRow.Names(first[header].Cells)) { Format = $"Excel, sheet '{reader.Name}'" };
        var block = table.AddBlock();
        void Add((int Number, string[] Cells) row)
        {
            foreach (var cell in row.Cells.Take(table.Columns.Length))
                block.AddCell(cell);
            block.EndRow(row.Number);
        }

        first.Skip(header + 1).ToList().ForEach(Add);
        while (rows.MoveNext())
            Add(rows.Current);
        return table;
    }

    /// <summary>The rows that have anything in them, without their empty ends.</summary>
    private static IEnumerable<(int Number, string[] Cells)> Rows(IExcelDataReader reader)
    {
        for (var number = 1; reader.Read(); number++)
        {
            var width = reader.FieldCount;
            while (width > 0 && reader.GetValue(width - 1) is null or "")
                width--;
            if (width > 0)
                yield return (number, [.. Enumerable.Range(0, width).Select(column => Cell(reader, column))]);
        }
    }

    private static string Cell(IExcelDataReader reader, int column) =>
        reader.GetValue(column) switch
        {
            null => "",

            // A format such as 000 is how a sheet keeps the zeros of an id.
            double number
                when double.IsInteger(number)
                    && reader.GetNumberFormatString(column) is ['0', '0', ..] zeros
                    && !zeros.AsSpan().ContainsAnyExcept('0') => number.ToString(zeros),
            double number => Table.Unambiguous(number),
            DateTime date => date.ToString(date.TimeOfDay == default ? "yyyy-MM-dd" : "s"),
            bool flag => flag ? "TRUE" : "FALSE",
            var other => other.ToString() ?? "",
        };
}
