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
        var bytes = FileBytes.Unzip(file.Name, file.Bytes);
        var table = ReadAnyFormat(file.Name, bytes, options, faults, notes);
        if (table.RowCount > 0)
            return table;

        // If every row was refused, the faults say more than that there are no rows.
        faults.ThrowIfAny(file.Name);
        throw new InputException($"{file.Name} has a header but no rows.");
    }

    private static Table ReadAnyFormat(
        string name,
        ArraySegment<byte> bytes,
        ReadOptions options,
        FaultLog faults,
        List<string> notes
    )
    {
        if (Workbook.Recognises(bytes))
            return Workbook.Read(name, bytes, options.Sheet, notes);
        if (SasTransport.Recognises(bytes))
            return SasTransport.Read(name, bytes);
        if (DatasetJson.Recognises(bytes))
            return DatasetJson.Read(name, bytes);

        var text = TextDecoding.Recode(name, bytes, options.Encoding, notes);
        return DelimitedText.Read(name, text, faults);
    }
}
