using System.Buffers.Binary;
using Parquet.Meta;

namespace Sojourn.TrialFiles;

/// <summary>
/// Checks the sizes that a Parquet file claims against each other, the file and the limits. Parquet.Net makes room for
/// whatever is claimed.
/// </summary>
internal static class ParquetSizes
{
    /// <summary>A file ends with the length of its footer and the signature, in four bytes each.</summary>
    private const int TailLength = 8;

    /// <summary>What a cell counts for against the limit, since equal cells take almost no room in a file.</summary>
    private const int BytesPerCell = 8;

    /// <summary>In bytes. Writers differ in what they count in a chunk's size, so a page may exceed it.</summary>
    private const int PageLeeway = 1 << 20;

    // The fields of a PageHeader, by their ids in parquet.thrift.
    private const string UnpackedSize = "2";
    private const string PackedSize = "3";
    private const string Checksum = "4";
    private const string ValueCount = "5.1";
    private const string DictionaryCount = "7.1";
    private const string ValueCountV2 = "8.1";
    private const string LevelsSizeV2 = "8.5";
    private const string IsPackedV2 = "8.7";

    public static void CheckFooter(ArraySegment<byte> file)
    {
        var length = BinaryPrimitives.ReadInt32LittleEndian(file[^TailLength..]);
        Require(length > 0 && length <= file.Count - TailLength);
        new ThriftReader(file[^(TailLength + length)..^TailLength]).SkipStruct(ParquetShapes.FileMetaData);
    }

    /// <param name="columns">The names of the columns that will be read.</param>
    public static void CheckData(string name, ArraySegment<byte> file, FileMetaData footer, string[] columns)
    {
        Require(footer.RowGroups.All(group => group.NumRows >= 0));
        Require(footer.RowGroups.Sum(group => group.NumRows) == footer.NumRows);
        if ((double)footer.NumRows * columns.Length * BytesPerCell > Limits.Bytes)
            throw FileBytes.TooLarge($"{name}, once decompressed,");

        long unpacked = 0;
        var wanted = columns.ToHashSet();
        foreach (var group in footer.RowGroups.Where(group => group.NumRows > 0))
        {
            foreach (var chunk in group.Columns.Select(column => column.MetaData))
            {
                if (chunk is not { PathInSchema: [var column] } || !wanted.Contains(column))
                    continue;

                Require(chunk.NumValues == group.NumRows);
                unpacked += CheckPages(file, chunk);
                if (unpacked > Limits.Bytes)
                    throw FileBytes.TooLarge($"{name}, once decompressed,");
            }
        }
    }

    /// <summary>Returns the size of the chunk's pages once they are unpacked.</summary>
    private static long CheckPages(ArraySegment<byte> file, ColumnMetaData chunk)
    {
        long[] offsets = [chunk.DictionaryPageOffset ?? 0, chunk.DataPageOffset];
        var rest = file[checked((int)offsets.Where(offset => offset != 0).Min())..];
        long values = 0;
        long total = 0;
        while (values < chunk.NumValues)
        {
            var reader = new ThriftReader(rest);
            var header = reader.ReadStruct(ParquetShapes.PageHeader);
            Require(header.All(field => field.Key == Checksum || field.Value is >= 0 and <= int.MaxValue));
            var page = rest.Slice(reader.Position, (int)header[PackedSize]);
            var size = header[UnpackedSize];
            Require(size - PageLeeway <= chunk.TotalUncompressedSize);
            Require(header.GetValueOrDefault(DictionaryCount) <= size);
            if (chunk.Codec == CompressionCodec.SNAPPY)
                CheckSnappy(page, header);

            values += header.GetValueOrDefault(ValueCount) + header.GetValueOrDefault(ValueCountV2);
            total += size;
            rest = rest[(reader.Position + page.Count)..];
        }

        Require(values == chunk.NumValues);
        return total;
    }

    /// <summary>Snappy begins with a size of its own. In a page of version 2 it follows the levels.</summary>
    private static void CheckSnappy(ArraySegment<byte> page, Dictionary<string, long> header)
    {
        var packed = page[(int)header.GetValueOrDefault(LevelsSizeV2)..];
        if (packed.Count > 0 && header.GetValueOrDefault(IsPackedV2, 1) == 1)
            Require(new ThriftReader(packed).ReadUnsigned() <= (ulong)header[UnpackedSize]);
    }

    private static void Require(bool isSound)
    {
        if (!isSound)
            throw new InvalidDataException("The sizes in the file do not agree.");
    }
}
