using Parquet;
using Parquet.Schema;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Reads the flat columns of a Parquet file.</summary>
internal static class ParquetFile
{
    /// <summary>A header may start with PAR1 too, but a page starts with a control character.</summary>
    public static bool Recognises(ReadOnlySpan<byte> bytes) =>
        bytes is [(byte)'P', (byte)'A', (byte)'R', (byte)'1' or (byte)'E', var next, ..]
        && (next is 0x15 || (bytes.EndsWith(bytes[..4]) && bytes.Contains((byte)0)));

    public static Table Read(string name, ArraySegment<byte> bytes, ReadOptions options, List<string> notes)
    {
        try
        {
            if (!bytes.AsSpan().EndsWith("PAR1"u8))
                throw new InvalidDataException("The file does not end as Parquet does.");

            ParquetSizes.CheckFooter(bytes);
            using var stream = new EndingStream(bytes);
            var settings = new ParquetOptions { TreatByteArrayAsString = false, UseBigDecimal = true };

            // The stream is in memory, so the library's tasks are complete when they are returned.
            var reader = ParquetReader.CreateAsync(stream, settings).GetAwaiter().GetResult();
            return ReadTable(name, bytes, reader, options, notes);
        }
        catch (Exception failure) when (failure is not (InputException or OutOfMemoryException))
        {
            // The library reports damage with whatever exception its parsers happen to throw.
            throw new InputException(
                $"{name} cannot be read as Parquet: it is damaged, cut short or encrypted, or has a rare encoding."
            );
        }
    }

    private static Table ReadTable(
        string name,
        ArraySegment<byte> bytes,
        ParquetReader reader,
        ReadOptions options,
        List<string> notes
    )
    {
        var isFlat = reader.Schema.Fields.ToLookup(field => ParquetColumn.For(field) is not null);
        Field[] fields = [.. isFlat[true]];
        LeaveOut(name, [.. isFlat[false].Select(field => field.Name)], fields.Length, options, notes);
        NoteTimeZones(name, fields, notes);

        var names = Array.ConvertAll(fields, field => field.Name);
        var table = new Table(name, HeaderRow.Names(names)) { Format = "Parquet", KnownMark = DecimalMark.Point };
        ParquetSizes.CheckData(name, bytes, reader.Metadata!, names);

        var columns = Array.ConvertAll(fields, field => ParquetColumn.For(field)!);
        var block = table.AddBlock();
        var rowNumber = 0;
        for (var index = 0; index < reader.RowGroupCount; index++)
        {
            using var group = reader.OpenRowGroupReader(index);
            var cells = Array.ConvertAll(columns, read => read(group).GetEnumerator());
            for (var row = 0; row < group.RowCount; row++)
            {
                foreach (var column in cells)
                {
                    column.MoveNext();
                    block.AddCell(column.Current);
                }

                rowNumber++;
                block.EndRow(rowNumber);
            }
        }

        return table;
    }

    /// <summary>Columns that are not flat are left out, unless the file cannot be read without them.</summary>
    private static void LeaveOut(string name, string[] nested, int flatCount, ReadOptions options, List<string> notes)
    {
        const string kinds = "lists, maps, structures or intervals";
        var named = NamedColumns(options).ToHashSet(StringComparer.OrdinalIgnoreCase);
        var needed = flatCount == 0 ? nested : Array.FindAll(nested, named.Contains);
        if (needed.Length > 0 || flatCount == 0)
        {
            throw new InputException(
                $"{name} has nested columns ({kinds}), which cannot be read: {Names.List(needed)}. "
                    + "Write it again with one plain value in each cell."
            );
        }

        if (nested.Length > 0)
            notes.Add($"In {name}, these columns are nested ({kinds}), and are left out: {Names.List(nested)}.");
    }

    private static IEnumerable<string?> NamedColumns(ReadOptions options) =>
        [
            options.IdColumn,
            options.LastContactColumn,
            options.PopulationColumn,
            options.EnrolmentColumn,
            .. options.Columns.Values,
            .. options.Enters.SelectMany(entry => entry.Source.Split(':', '=')),
        ];

    /// <summary>Midnight in Berlin is on the day before in UTC, and the format does not store the zone.</summary>
    private static void NoteTimeZones(string name, Field[] fields, List<string> notes)
    {
        var instants = fields.Where(field => field.SchemaElement?.LogicalType?.TIMESTAMP?.IsAdjustedToUTC is true);
        string[] columns = [.. instants.Select(field => field.Name)];
        if (columns.Length > 0)
            notes.Add($"In {name}, the times in {Names.List(columns)} are read in UTC, which may shift their dates.");
    }

    /// <summary>Parquet.Net takes the end of a stream for a number that goes on, and would read it for ever.</summary>
    private sealed class EndingStream(ArraySegment<byte> bytes)
        : MemoryStream(bytes.Array!, bytes.Offset, bytes.Count, writable: false)
    {
        public override int ReadByte() => Position < Length ? base.ReadByte() : throw new EndOfStreamException();

        public override int Read(byte[] buffer, int offset, int count) =>
            count == 0 || Position < Length ? base.Read(buffer, offset, count) : throw new EndOfStreamException();
    }
}
