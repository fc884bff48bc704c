using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>The one place where a user's file is opened.</summary>
internal static class TableFile
{
    public static Table Read(string path, FaultLog faults) => Read(Path.GetFileName(path), Load(path), faults);

    public static Table Read(string name, ArraySegment<byte> bytes, FaultLog faults)
    {
        var table = DelimitedText.Read(name, bytes, faults);
        if (table.RowCount == 0)
            faults.ThrowIfAny(name);
        return table.RowCount > 0 ? table : throw new InputException($"{name} has a header but no rows.");
    }

    private static ArraySegment<byte> Load(string path)
    {
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            return ReadAll(file, path);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(
                Directory.Exists(path) ? $"{path} is a folder, not a file." : File.Exists(path) ? $"{path} cannot be read: {failure.Message}" : $"There is no file {path}.");
        }
    }

    private static ArraySegment<byte> ReadAll(Stream stream, string name)
    {
        var tooLarge = new InputException($"{name} is larger than the limit of {Limits.Bytes >> 20:N0} MB.");
        var known = stream.CanSeek ? stream.Length : 0;
        var bytes = known <= Limits.Bytes ? GC.AllocateUninitializedArray<byte>((int)Math.Max(known + 1, 1 << 16)) : throw tooLarge;
        var length = 0;
        for (int read; (read = stream.Read(bytes, length, bytes.Length - length)) > 0;)
        {
            if ((length += read) > Limits.Bytes)
                throw tooLarge;
            if (length == bytes.Length)
                Array.Resize(ref bytes, (int)Math.Min(Limits.Bytes + 1, 2L * length));
        }

        return new(bytes, 0, length);
    }
}
