namespace Sojourn.PrivatePostgres;

/// <summary>Locks that the operating system releases when their process dies, however it dies.</summary>
internal static class FileLock
{
    public static FileStream? TryExclusive(string path)
    {
        try
        {
            return Open(path, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException) when (File.Exists(path))
        {
            return null;
        }
    }

    public static async Task<FileStream> ExclusiveAsync(string path, CancellationToken cancellation)
    {
        for (var giveUp = DateTime.UtcNow.AddMinutes(10); DateTime.UtcNow < giveUp; await Task.Delay(20, cancellation))
        {
            if (TryExclusive(path) is { } held)
                return held;
        }

        throw new PrivatePostgresException($"Another process has held {path} for ten minutes.");
    }

    public static FileStream Shared(string path) => Open(path, FileAccess.Read, FileShare.Read);

    private static FileStream Open(string path, FileAccess access, FileShare share) =>
        new(path, FileMode.OpenOrCreate, access, share);
}
