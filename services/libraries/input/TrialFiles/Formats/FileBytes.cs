using System.IO.Compression;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>The one place where a user's file is opened and unzipped, within the limit on size.</summary>
internal static class FileBytes
{
    private const int BufferSize = 1 << 16;

    /// <summary>Enough for a brace, some white space and a quote, and less than any Dataset-JSON file has.</summary>
    private const int JsonSampleBytes = 32;

    private static ReadOnlySpan<byte> GzipSignature => [0x1F, 0x8B];

    /// <summary>Reads a file, or for "-" standard input.</summary>
    public static (string Name, ArraySegment<byte> Bytes) Load(string path)
    {
        try
        {
            using var stream = path is "-"
                ? Console.OpenStandardInput()
                : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            var name = path is "-" ? "standard input" : Path.GetFileName(path);
            return (name, ReadAll(stream, name));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            if (Directory.Exists(path))
                throw new InputException($"{path} is a folder, not a file.");
            if (File.Exists(path))
                throw new InputException($"{path} cannot be read: {failure.Message}");
            throw new InputException($"There is no file {path}.");
        }
    }

    public static MemoryStream AsStream(this ArraySegment<byte> bytes) =>
        new(bytes.Array!, bytes.Offset, bytes.Count, writable: false);

    public static InputException TooLarge(string name) =>
        new($"{name} is larger than the limit of {Limits.Megabytes:N0} MB.");

    /// <summary>
    /// The content of a gzip or .dsjc file, or any other file as it is. It measures first, so that a small file that
    /// unpacks to a huge one is refused without taking the memory.
    /// </summary>
    public static ArraySegment<byte> Unzip(string name, ArraySegment<byte> bytes)
    {
        if (!IsGzip(bytes) && !IsZlibJson(bytes))
            return bytes;
        try
        {
            var size = UnzippedSize(name, bytes);
            using var stream = Unpacking(bytes);
            var content = GC.AllocateUninitializedArray<byte>(size);
            stream.ReadExactly(content);
            return content;
        }
        catch (Exception failure) when (failure is InvalidDataException or IOException)
        {
            var format = IsGzip(bytes) ? "gzip" : "compressed Dataset-JSON";
            throw new InputException($"{name} is a {format} file that is damaged or cut short.");
        }
    }

    private static bool IsGzip(ReadOnlySpan<byte> bytes) => bytes.StartsWith(GzipSignature);

    /// <summary>
    /// Dataset-JSON's .dsjc is a zlib stream, though some writers use gzip. Text such as "x^2" has a sound zlib header
    /// too, so the content must also begin as JSON does.
    /// </summary>
    private static bool IsZlibJson(ArraySegment<byte> bytes)
    {
        // By RFC 1950, the method is 8 for deflate, and the first two bytes make a multiple of 31.
        if (bytes is not [var method, var flags, ..] || (method & 0x0F) != 8 || (method * 256 + flags) % 31 != 0)
            return false;

        try
        {
            using var stream = Unpacking(bytes);
            var start = new byte[JsonSampleBytes];
            stream.ReadExactly(start);
            return DatasetJson.Recognises(start);
        }
        catch (Exception failure) when (failure is InvalidDataException or IOException)
        {
            return false;
        }
    }

    private static Stream Unpacking(ArraySegment<byte> bytes) =>
        IsGzip(bytes)
            ? new GZipStream(bytes.AsStream(), CompressionMode.Decompress)
            : new ZLibStream(bytes.AsStream(), CompressionMode.Decompress);

    private static int UnzippedSize(string name, ArraySegment<byte> bytes)
    {
        using var stream = Unpacking(bytes);
        var buffer = new byte[BufferSize];
        var size = 0;
        while (true)
        {
            var read = stream.Read(buffer);
            if (read == 0)
                return size;

            size += read;
            if (size > Limits.Bytes)
                throw TooLarge($"{name}, once decompressed,");
        }
    }

    private static ArraySegment<byte> ReadAll(Stream stream, string name)
    {
        var knownLength = stream.CanSeek ? stream.Length : 0;
        if (knownLength > Limits.Bytes)
            throw TooLarge(name);

        // With one byte to spare, the end of the file is found without growing the array.
        var bytes = GC.AllocateUninitializedArray<byte>((int)Math.Max(knownLength + 1, BufferSize));
        var length = 0;
        while (true)
        {
            var read = stream.Read(bytes, length, bytes.Length - length);
            if (read == 0)
                return new(bytes, 0, length);

            length += read;
            if (length > Limits.Bytes)
                throw TooLarge(name);
            if (length == bytes.Length)
                Array.Resize(ref bytes, (int)Math.Min(Limits.Bytes + 1, 2L * length));
        }
    }
}
