namespace Sojourn.PrivatePostgres;

/// <summary>Locks that the operating system releases when their process dies, however it dies.</summary>
public static class FileLock
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);

    /// <summary>Null if anyone else holds the lock.</summary>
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
        var deadline = DateTime.UtcNow.AddMinutes(10);
        while (DateTime.UtcNow < deadline)
        {
            if (TryExclusive(path) is { } held)
                return held;
            await Task.Delay(PollInterval, cancellation);
        }

        throw new PrivatePostgresException($"Another process has held {path} for ten minutes.");
    }

    public static FileStream Shared(string path) => Open(path, FileAccess.Read, FileShare.Read);

    private static FileStream Open(string path, FileAccess access, FileShare share) =>
        new(path, FileMode.OpenOrCreate, access, share);
}
