using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using ClosedXML.Excel;
using Parquet;
using Parquet.Schema;

namespace Sojourn.TrialFiles.Tests;

/// <summary>The trial of five patients, saved in each format.</summary>
internal static class SavedTrial
{
    public static readonly string[][] Five = [.. Trials.FiveCsv.Split('\n').Select(line => line.Split(','))];

    private const int RecordLength = 80;

    // The bytes that a value takes in the transport file.
    private const int IdLength = 3;
    private const int NumberLength = 8;

    public static byte[] As(string format) =>
        format switch
        {
            "csv" => Encoding.UTF8.GetBytes(Trials.FiveCsv),
            "spaces" => Lines(Five.Select(row => string.Join(' ', row))),
            "aligned" => Lines(Five.Select(row => string.Concat(row.Select(cell => cell.PadLeft(6))))),
            "write.table" => WriteTable(),
            "gzip" => Gzip(As("csv")),
            "xlsx" => Workbook(),
            "moved xlsx" => Repacked(Workbook(), MoveWorkbook),
            "xpt" => Transport(isVersion8: false),
            "xpt 8" => Transport(isVersion8: true),
            "json" => Encoding.UTF8.GetBytes($"{JsonMetadata()},\"rows\":[{string.Join(',', JsonRows())}]}}"),
            "ndjson" => Encoding.UTF8.GetBytes($"{JsonMetadata()}}}\n{string.Join("\r\n", JsonRows())}"),
            "utf-16 json" =>
            [
                .. Encoding.Unicode.Preamble,
                .. Encoding.Convert(Encoding.UTF8, Encoding.Unicode, As("json")),
            ],
            "dsjc" => Zlib(As("ndjson")),
            "parquet" => ParquetTrial(CompressionMethod.Snappy),
            "plain parquet" => ParquetTrial(CompressionMethod.None),
            "zstd parquet" => ParquetTrial(CompressionMethod.Zstd),
            _ => throw new ArgumentException($"'{format}' is not a format.", nameof(format)),
        };

    public static byte[] Gzip(byte[] content)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
            gzip.Write(content);
        return packed.ToArray();
    }

    public static byte[] Zlib(byte[] content)
    {
        using var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, CompressionLevel.Optimal))
            zlib.Write(content);
        return packed.ToArray();
    }

    /// <summary>A zip archive again, with each part's path and content passed through a change.</summary>
    public static byte[] Repacked(byte[] archive, Func<string, byte[], (string Path, byte[] Content)> change)
    {
        using var source = new ZipArchive(new MemoryStream(archive));
        using var saved = new MemoryStream();
        using (var target = new ZipArchive(saved, ZipArchiveMode.Create))
        {
            foreach (var entry in source.Entries)
            {
                using var original = new MemoryStream();
                using var from = entry.Open();
                from.CopyTo(original);

                var (path, content) = change(entry.FullName, original.ToArray());
                using var to = target.CreateEntry(path, CompressionLevel.NoCompression).Open();
                to.Write(content);
            }
        }

        return saved.ToArray();
    }

    /// <summary>A Parquet file with one row group for each of the writers.</summary>
    public static async Task<byte[]> ParquetAsync(
        Field[] fields,
        CompressionMethod compression,
        params Func<ParquetRowGroupWriter, Task>[] groups
    )
    {
        using var saved = new MemoryStream();
        var options = new ParquetOptions { CompressionMethod = compression };
        await using (var writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), saved, options))
        {
            foreach (var write in groups)
            {
                using var group = writer.CreateRowGroup();
                await write(group);
            }
        }

        return saved.ToArray();
    }

    public static byte[] ToIbm(double number)
    {
        var stored = new byte[NumberLength];
        if (number == 0)
            return stored;
        var exponent = (int)Math.Floor(Math.ILogB(number) / 4.0) + 1;
        BinaryPrimitives.WriteInt64BigEndian(stored, (long)Math.ScaleB(Math.Abs(number), 56 - 4 * exponent));
        stored[0] = (byte)((number < 0 ? 0x80 : 0) | (exponent + 64));
        return stored;
    }

    private static byte[] Lines(IEnumerable<string> lines) => Encoding.UTF8.GetBytes(string.Join('\n', lines));

    /// <summary>R quotes the headers, and starts each row with a name that has no header.</summary>
    private static byte[] WriteTable()
    {
        var header = string.Join(' ', Five[0].Select(name => $"\"{name}\""));
        var rows = Five[1..].Select((row, index) => $"\"{index + 1}\" {string.Join(' ', row)}");
        return Lines([header, .. rows]);
    }

    private static string JsonMetadata() =>
        $"{{\"records\":7,\"columns\":[{string.Join(',', Five[0].Select(name => $"{{\"name\":\"{name}\"}}"))}]";

    private static IEnumerable<string> JsonRows() =>
        Five[1..].Select(row => $"[\"{row[0]}\",{string.Join(',', row[1..])}]");

    private static byte[] Workbook()
    {
        using var book = new XLWorkbook();
        var sheet = book.AddWorksheet();
        sheet.Cell(1, 2).Value = "A title";
        var rows = Five.Select(row =>
            row.Select(cell => double.TryParse(cell, out var number) ? (object)number : cell).ToArray()
        );
        sheet.Cell(3, 2).InsertData(rows);
        using var saved = new MemoryStream();
        book.SaveAs(saved);
        return saved.ToArray();
    }

    /// <summary>Puts the parts in another folder than Excel does, and corrects the links to them.</summary>
    private static (string Path, byte[] Content) MoveWorkbook(string path, byte[] content)
    {
        var text = Encoding.UTF8.GetString(content).Replace("xl/", "book/");
        return (path.Replace("xl/", "book/"), Encoding.UTF8.GetBytes(text));
    }

    private static byte[] ParquetTrial(CompressionMethod compression)
    {
        DataField[] fields = [new DataField<string>("id"), .. Five[0][1..].Select(name => new DataField<double>(name))];
        async Task Write(ParquetRowGroupWriter group, string[][] rows)
        {
            await group.WriteAsync(fields[0], Array.ConvertAll(rows, row => row[0]));
            for (var column = 1; column < fields.Length; column++)
            {
                var numbers = Array.ConvertAll(rows, row => double.Parse(row[column]));
                await group.WriteAsync<double>(fields[column], numbers);
            }
        }

        var saving = ParquetAsync(
            fields,
            compression,
            group => Write(group, Five[1..5]),
            group => Write(group, Five[5..])
        );
        return saving.GetAwaiter().GetResult();
    }

    private static byte[] Transport(bool isVersion8)
    {
        var variables = Five[0].SelectMany((name, index) => Description(name, index, isVersion8));
        var rows = Five[1..].SelectMany(row => row.SelectMany(TransportCell));
        var blank = Records("SAS"u8.ToArray());
        byte[] labels = isVersion8 ? [.. Header("LABELV8", "1"), .. Records("A long label"u8.ToArray())] : [];
        return
        [
            .. Header(isVersion8 ? "LIBV8" : "LIBRARY", ""),
            .. blank,
            .. blank,
            .. Header(isVersion8 ? "MEMBV8" : "MEMBER", "000000000000000001600000000140"),
            .. Header(isVersion8 ? "DSCPTV8" : "DSCRPTR", ""),
            .. blank,
            .. blank,
            .. Header(isVersion8 ? "NAMSTV8" : "NAMESTR", "0000000007"),
            .. Records(variables),
            .. labels,
            .. isVersion8 ? Header("OBSV8", $"{Five.Length - 1, 15}") : Header("OBS", ""),
            .. Records(rows),
        ];
    }

    /// <summary>A NAMESTR record. In version 8 only the long name is the true one.</summary>
    private static byte[] Description(string name, int index, bool isVersion8)
    {
        var isId = index == 0;
        var description = new byte[140];
        description[1] = (byte)(isId ? 2 : 1);
        description[5] = (byte)(isId ? IdLength : NumberLength);
        description[7] = (byte)(index + 1);
        Encoding.ASCII.GetBytes((isVersion8 ? $"V{index}" : name).PadRight(56), description.AsSpan(8));
        description[87] = (byte)(isId ? 0 : IdLength + NumberLength * (index - 1));
        if (isVersion8)
            Encoding.ASCII.GetBytes(name.PadRight(32), description.AsSpan(88));
        return description;
    }

    private static byte[] TransportCell(string cell, int column) =>
        column == 0 ? Encoding.ASCII.GetBytes(cell.PadRight(IdLength)) : ToIbm(double.Parse(cell));

    private static byte[] Header(string kind, string numbers) =>
        Records(Encoding.ASCII.GetBytes($"HEADER RECORD*******{kind, -8}HEADER RECORD!!!!!!!{numbers}"));

    private static byte[] Records(IEnumerable<byte> content)
    {
        var padding = (RecordLength - content.Count() % RecordLength) % RecordLength;
        return [.. content, .. Enumerable.Repeat((byte)' ', padding)];
    }
}
