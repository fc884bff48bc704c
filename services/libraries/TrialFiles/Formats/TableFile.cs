using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>Reads a file as a table. Its format is told by its content, never by its name.</summary>
internal static class TableFile
{
    public static Table Read(
        (string Name, ArraySegment<byte> Bytes) file,
        ReadOptions options,
        FaultLog faults,
        List<string> notes
    )
    {
        var (name, bytes) = (file.Name, FileBytes.Unzip(file.Name, file.Bytes));
        var table =
            bytes.AsSpan() is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..]
                ? Workbook.Read(name, bytes, options.Sheet, notes)
            : SasTransport.Recognises(bytes) ? SasTransport.Read(name, bytes)
            : DatasetJson.Recognises(bytes) ? DatasetJson.Read(name, bytes)
            : DelimitedText.Read(name, TextDecoding.Recode(name, bytes, options.Encoding, notes), faults);
        if (table.RowCount == 0)
            faults.ThrowIfAny(name);
        return table.RowCount > 0 ? table : throw new InputException($"{name} has a header but no rows.");
    }
}
