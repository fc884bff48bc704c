using System.IO.Compression;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>The one place where a user's file is opened. Its format is told by its content, never by its name.</summary>
internal static class TableFile
{
    /// <summary>Reads a file, or for "-" standard input.</summary>
    public static (string Name, ArraySegment<byte> Bytes) Load(string path)
    {
        try
        {
            using var stream = path is "-" ? Console.OpenStandardInput() : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            var name = path is "-" ? "standard input" : Path.GetFileName(path);
            return (name, ReadAll(stream, name));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(
                Directory.Exists(path) ? $"{path} is a folder, not a file." : File.Exists(path) ? $"{path} cannot be read: {failure.Message}" : $"There is no file {path}.");
        }
    }

    public static Table Read((string Name, ArraySegment<byte> Bytes) file, ReadOptions options, FaultLog faults, List<string> notes)
    {
        var (name, bytes) = (file.Name, file.Bytes.AsSpan() is [0x1F, 0x8B, ..] ? Decompress(file.Name, file.Bytes) : file.Bytes);
        var table = bytes.AsSpan() is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] ? Workbook.Read(name, bytes, options.Sheet, notes)
            : SasTransport.Recognises(bytes) ? SasTransport.Read(name, bytes)
            : DatasetJson.Recognises(bytes) ? DatasetJson.Read(name, bytes)
            : DelimitedText.Read(name, TextDecoding.Recode(name, bytes, options.Encoding, notes), faults);
        if (table.RowCount == 0)
            faults.ThrowIfAny(name);
        return table.RowCount > 0 ? table : throw new InputException($"{name} has a header but no rows.");
    }

    public static MemoryStream AsStream(this ArraySegment<byte> bytes) => new(bytes.Array!, bytes.Offset, bytes.Count, writable: false);

    public static InputException TooLarge(string name) => new($"{name} is larger than the limit of {Limits.Bytes >> 20:N0} MB.");

    /// <summary>Measures first, so that a small file that unpacks to a huge one is refused without taking the memory.</summary>
    private static ArraySegment<byte> Decompress(string name, ArraySegment<byte> bytes)
    {
        try
        {
            var (size, buffer) = (0L, new byte[1 << 16]);
            using (var measured = new GZipStream(bytes.AsStream(), CompressionMode.Decompress))
            {
                for (int read; (read = measured.Read(buffer)) > 0;)
                    size = size + read <= Limits.Bytes ? size + read : throw TooLarge($"{name}, once decompressed,");
            }

            using var stream = new GZipStream(bytes.AsStream(), CompressionMode.Decompress);
            var content = GC.AllocateUninitializedArray<byte>((int)size);
            stream.ReadExactly(content);
            return content;
        }
        catch (InvalidDataException)
        {
            throw new InputException($"{name} is a gzip file that is damaged or cut short.");
        }
    }

    private static ArraySegment<byte> ReadAll(Stream stream, string name)
    {
        var known = stream.CanSeek ? stream.Length : 0;
        var bytes = known <= Limits.Bytes ? GC.AllocateUninitializedArray<byte>((int)Math.Max(known + 1, 1 << 16)) : throw TooLarge(name);
        var length = 0;
        for (int read; (read = stream.Read(bytes, length, bytes.Length - length)) > 0;)
        {
            if ((length += read) > Limits.Bytes)
                throw TooLarge(name);
            if (length == bytes.Length)
                Array.Resize(ref bytes, (int)Math.Min(Limits.Bytes + 1, 2L * length));
        }

        return new(bytes, 0, length);
    }
}
