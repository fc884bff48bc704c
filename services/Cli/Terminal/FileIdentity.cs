namespace Sojourn.Cli;

/// <summary>Tells whether two paths lead to one file.</summary>
internal static class FileIdentity
{
    /// <summary>As many links as Linux follows before it takes them for a loop.</summary>
    private const int MostLinks = 40;

    /// <summary>False unless both have content: a pipe or a device has none to lose, and must not be opened.</summary>
    public static bool AreSame(string one, string other)
    {
        if (WithContent(one) is not { } first || WithContent(other) is not { } second)
            return false;
        if (first.FullName == second.FullName)
            return true;

        var lookAlike = first.Length == second.Length && first.LastWriteTimeUtc == second.LastWriteTimeUtc;
        return lookAlike && ShareLock(first, second);
    }

    /// <summary>The file that a path leads to through any symbolic links; null if it is absent or empty.</summary>
    public static FileInfo? WithContent(string path)
    {
        try
        {
            var file = new FileInfo(WithoutLinks(Path.GetFullPath(path)));
            return file is { Exists: true, Length: > 0 } ? file : null;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return null;
        }
    }

    /// <summary>Goes name by name, since a folder can be a link too, and a target is relative to its link.</summary>
    private static string WithoutLinks(string fullPath)
    {
        var resolved = Path.GetPathRoot(fullPath)!;
        var remaining = new Stack<string>(NamesIn(fullPath).Reverse());
        var links = 0;
        while (remaining.TryPop(out var name))
        {
            var next = Path.GetFullPath(name, resolved);
            if (new FileInfo(next).LinkTarget is not { } target)
            {
                resolved = next;
                continue;
            }

            if (++links > MostLinks)
                throw new IOException("The symbolic links form a loop.");
            if (Path.IsPathRooted(target))
                resolved = Path.GetPathRoot(target)!;
            foreach (var part in NamesIn(target).Reverse())
                remaining.Push(part);
        }

        return resolved;
    }

    private static string[] NamesIn(string path) =>
        path[Path.GetPathRoot(path.AsSpan()).Length..]
            .Split(Path.DirectorySeparatorChar, StringSplitOptions.RemoveEmptyEntries);

    /// <summary>
    /// .NET does not give a file's inode. But a lock belongs to the file and not to its name, so it shows hard links,
    /// and names that differ only in case where the file system ignores that.
    /// </summary>
    private static bool ShareLock(FileInfo first, FileInfo second)
    {
        using (var alone = TryLock(second))
        {
            if (alone is null)
                return false;
        }

        using var held = TryLock(first);
        using var beside = TryLock(second);
        return beside is null;
    }

    private static FileStream? TryLock(FileInfo file)
    {
        try
        {
            return file.Open(FileMode.Open, FileAccess.Read, FileShare.None);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
