using System.IO.Compression;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>The one place where a user's file is opened and unzipped, within the limit on size.</summary>
internal static class FileBytes
{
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
            throw new InputException(
                Directory.Exists(path) ? $"{path} is a folder, not a file."
                : File.Exists(path) ? $"{path} cannot be read: {failure.Message}"
                : $"There is no file {path}."
            );
        }
    }

    public static MemoryStream AsStream(this ArraySegment<byte> bytes) =>
        new(bytes.Array!, bytes.Offset, bytes.Count, writable: false);

    public static InputException TooLarge(string name) =>
        new($"{name} is larger than the limit of {Limits.Bytes >> 20:N0} MB.");

    /// <summary>The content of a gzip file, or any other file as it is. It measures first, so that a small file that unpacks to a huge one is refused without taking the memory.</summary>
    public static ArraySegment<byte> Unzip(string name, ArraySegment<byte> bytes)
    {
        if (bytes.AsSpan() is not [0x1F, 0x8B, ..])
            return bytes;
        try
        {
            var (size, buffer) = (0L, new byte[1 << 16]);
            using (var measured = new GZipStream(bytes.AsStream(), CompressionMode.Decompress))
            {
                for (int read; (read = measured.Read(buffer)) > 0; )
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
        var bytes =
            known <= Limits.Bytes
                ? GC.AllocateUninitializedArray<byte>((int)Math.Max(known + 1, 1 << 16))
                : throw TooLarge(name);
        var length = 0;
        for (int read; (read = stream.Read(bytes, length, bytes.Length - length)) > 0; )
        {
            if ((length += read) > Limits.Bytes)
                throw TooLarge(name);
            if (length == bytes.Length)
                Array.Resize(ref bytes, (int)Math.Min(Limits.Bytes + 1, 2L * length));
        }

        return new(bytes, 0, length);
    }
}
