using Sojourn.Estimation;

namespace Sojourn.Cli;

/// <summary>Writes a file that the user has named.</summary>
internal static class OutputFile
{
    private const UnixFileMode AnyWrite = UnixFileMode.UserWrite | UnixFileMode.GroupWrite | UnixFileMode.OtherWrite;

    /// <summary>Replaces a file only once all of it is written.</summary>
    public static void Write(string path, Action<Stream> write)
    {
        try
        {
            if (IsDevice(path) || IsWindowsDevice(path))
                WriteInPlace(path, write);
            else
                Replace(path, write);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"'{path}' cannot be written: {Cause(failure)}.", failure);
        }
    }

    /// <summary>Refuses a path that cannot be written, and leaves any file there as it is.</summary>
    public static void RequireWritable(string path)
    {
        if (Fault(path) is { } fault)
            throw new InputException($"'{path}' cannot be written: {fault}.");
    }

    private static string? Fault(string path)
    {
        if (Directory.Exists(path))
            return "it is a folder";
        if (path is not "" && IsWindowsDevice(path))
            return null;
        if (path is "" || !Directory.Exists(FolderOf(path)))
            return "it is not a file in a folder that exists";
        if (IsDevice(path))
            return File.Exists(path) ? null : "there is no such device";

        try
        {
            if (IsReadOnly(path))
                return "it is read-only";

            // Only trying shows what permissions, a read-only mount or a full disk allow.
            FileIdentity.WithContent(path)?.Open(FileMode.Open, FileAccess.Write, FileShare.ReadWrite).Dispose();
            var unused = Path.Exists(path) ? PartialBeside(path) : path;
            using var probe = File.Create(unused, bufferSize: 0, FileOptions.DeleteOnClose);
            probe.WriteByte(0);
            return null;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return Cause(failure);
        }
    }

    /// <summary>Reads the file's own mark, since root may write to any file.</summary>
    private static bool IsReadOnly(string path)
    {
        var file = new FileInfo(path);
        if (!file.Exists)
            return false;
        return OperatingSystem.IsWindows() ? file.IsReadOnly : (file.UnixFileMode & AnyWrite) == 0;
    }

    /// <summary>A device or a pipe, such as /dev/stdout, can be written but not replaced. /dev/shm has files.</summary>
    private static bool IsDevice(string path)
    {
        var fullPath = Path.GetFullPath(path);
        return fullPath.StartsWith("/dev/", StringComparison.Ordinal)
            && !fullPath.StartsWith("/dev/shm/", StringComparison.Ordinal);
    }

    /// <summary>Such as NUL, which has no folder, and whose full path is \\.\NUL.</summary>
    private static bool IsWindowsDevice(string path) =>
        Path.GetFullPath(path).StartsWith(@"\\.\", StringComparison.Ordinal);

    /// <summary>The system's reason, without the name of the partial file that .NET adds to it.</summary>
    private static string Cause(Exception failure) =>
        failure switch
        {
            UnauthorizedAccessException => "there is no permission to write there",
            PathTooLongException => "its name is too long",
            FileNotFoundException or DirectoryNotFoundException => "no file can be made in its folder",
            _ => failure.Message.Split(" : '")[0].TrimEnd('.'),
        };

    private static string FolderOf(string path) => Path.GetDirectoryName(Path.GetFullPath(path))!;

    private static string PartialBeside(string path) =>
        Path.Combine(FolderOf(path), $"sojourn-{Guid.NewGuid():N}.partial");

    private static void Replace(string path, Action<Stream> write)
    {
        var partial = PartialBeside(path);
        try
        {
            WriteInPlace(partial, write);
            File.Move(partial, path, overwrite: true);
        }
        catch when (File.Exists(partial))
        {
            File.Delete(partial);
            throw;
        }
    }

    private static void WriteInPlace(string path, Action<Stream> write)
    {
        using var file = new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite);
        write(file);
    }
}
