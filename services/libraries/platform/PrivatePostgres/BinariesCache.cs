namespace Sojourn.PrivatePostgres;

/// <summary>The folder that keeps PostgreSQL's binaries where none are installed.</summary>
internal static class BinariesCache
{
    public static string Folder()
    {
        var chosen = Environment.GetEnvironmentVariable("SOJOURN_POSTGRES_CACHE");
        if (!string.IsNullOrEmpty(chosen))
            return Path.GetFullPath(chosen);

        // Root's server runs as another user, who cannot enter root's home, so root keeps the binaries in the system's
        // cache.
        if (Environment.IsPrivilegedProcess && !OperatingSystem.IsWindows())
            return OperatingSystem.IsMacOS() ? "/Library/Caches/sojourn" : "/var/cache/sojourn";
        return Path.Combine(PrivateFolder.Create(PrivateCluster.DefaultFolder), "cache");
    }

    /// <summary>Runs a fetch in an empty working folder, unless what it would fetch is there.</summary>
    /// <param name="result">The file or folder that a fetch makes last.</param>
    public static async Task FetchOnceAsync(string result, Func<string, Task> fetch, CancellationToken cancellation)
    {
        if (Path.Exists(result))
            return;

        var cache = Directory.CreateDirectory(Folder());
        MakeReadableByAll(cache);
        using var fetchLock = await FileLock.ExclusiveAsync(Path.Combine(cache.FullName, "fetch.lock"), cancellation);

        // Another process may have fetched it while this one waited for the lock.
        if (Path.Exists(result))
            return;

        var work = Path.Combine(cache.FullName, "fetching");
        PrivateFolder.Discard(work);
        Directory.CreateDirectory(work);
        await fetch(work);
        PrivateFolder.Discard(work);
    }

    /// <summary>Lets the server's user read a fetched installation, and checks that it runs.</summary>
    public static async Task PrepareAsync(string home, CancellationToken cancellation)
    {
        var folder = new DirectoryInfo(home);
        var withoutLinks = new EnumerationOptions
        {
            RecurseSubdirectories = true,
            AttributesToSkip = FileAttributes.ReparsePoint,
        };
        foreach (var entry in folder.EnumerateFileSystemInfos("*", withoutLinks).Append(folder))
            MakeReadableByAll(entry);

        var postgres = PostgresBinaries.Tool(Path.Combine(home, "bin"), "postgres");
        var (succeeded, output) = await ChildProcess.RunAsync(new(postgres, ["--version"]), cancellation);
        if (succeeded)
            return;

        // Windows prints nothing when a library is missing.
        var lacksLibrary = OperatingSystem.IsWindows() && output is "";
        var cause = lacksLibrary ? "they need the Microsoft Visual C++ Redistributable" : output;
        throw new PrivatePostgresException($"Its binaries do not run on this system ({cause}).");
    }

    /// <summary>Undoes a strict umask, since the server's user may not be the owner.</summary>
    private static void MakeReadableByAll(FileSystemInfo entry)
    {
        if (OperatingSystem.IsWindows())
            return;

        var added = UnixFileMode.OtherRead | UnixFileMode.GroupRead;
        if (entry.UnixFileMode.HasFlag(UnixFileMode.UserExecute))
            added |= UnixFileMode.OtherExecute | UnixFileMode.GroupExecute;
        entry.UnixFileMode |= added;
    }
}
