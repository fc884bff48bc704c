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
        if (options.HeaderRow < 1)
            throw new InputException($"--header-row cannot be {options.HeaderRow}: rows are counted from 1.");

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
            return Footnotes.Remove(Workbook.Read(name, bytes, options, notes), notes);
        if (SasTransport.Recognises(bytes))
            return WithoutHeaderRow(SasTransport.Read(name, bytes), options);
        if (ParquetFile.Recognises(bytes))
            return WithoutHeaderRow(ParquetFile.Read(name, bytes, options, notes), options);
        if (DatasetJson.Recognises(bytes))
            return WithoutHeaderRow(DatasetJson.Read(name, bytes), options);

        ForeignFormats.Refuse(name, bytes);
        var text = TextDecoding.Recode(name, bytes, options.Encoding, notes);
        return Footnotes.Remove(TextFile.Read(name, text, options.HeaderRow, faults, notes), notes);
    }

    private static Table WithoutHeaderRow(Table table, ReadOptions options)
    {
        if (options.HeaderRow is null)
            return table;

        throw new InputException(
            $"{table.Name} is {table.Format}, which names its columns itself and has no header row. "
                + "Leave out --header-row."
        );
    }
}
