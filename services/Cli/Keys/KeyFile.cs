using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Security.Principal;
using System.Text;
using Sojourn.Estimation;
using Sojourn.Signing;

namespace Sojourn.Cli;

/// <summary>Reads and writes PEM files.</summary>
internal static class KeyFile
{
    /// <summary>In bytes. It is room for thousands of keys.</summary>
    private const int LargestFile = 1 << 20;

    /// <exception cref="InputException">There is no such file, or it has no public key.</exception>
    public static List<VerifyingKey> ReadPublic(string path)
    {
        if (!File.Exists(path))
            throw new InputException($"There is no file {path}.");

        var keys = new FileInfo(path).Length > LargestFile ? [] : VerifyingKey.AllIn(File.ReadAllText(path));
        if (keys is [])
        {
            throw new InputException(
                $"{path} has no PEM public key on the curve P-256. `sojourn keys show` prints an installation's."
            );
        }

        return keys;
    }

    /// <summary>Writes a new file, which is closed to other users from its first moment.</summary>
    public static void Create(string path, string pem)
    {
        using var file = OperatingSystem.IsWindows() ? CreateOnWindows(path) : CreateOnUnix(path);
        file.Write(Encoding.ASCII.GetBytes(pem));
        file.Flush(flushToDisk: true);
    }

    /// <summary>Writes a file whole or not at all, in place of any that is there. The caller holds a lock.</summary>
    public static void Replace(string path, string pem)
    {
        var draft = $"{path}.new";
        File.Delete(draft);
        Create(draft, pem);
        File.Move(draft, path, overwrite: true);
    }

    [UnsupportedOSPlatform("windows")]
    private static FileStream CreateOnUnix(string path)
    {
        var options = new FileStreamOptions
        {
            Mode = FileMode.CreateNew,
            Access = FileAccess.Write,
            UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite,
        };
        return new(path, options);
    }

    [SupportedOSPlatform("windows")]
    private static FileStream CreateOnWindows(string path)
    {
        using var identity = WindowsIdentity.GetCurrent();
        var access = new FileSecurity();
        access.SetAccessRuleProtection(isProtected: true, preserveInheritance: false);
        access.AddAccessRule(new(identity.User!, FileSystemRights.FullControl, AccessControlType.Allow));

        // The key is written in one piece, and a size of 1 means no buffer.
        var file = new FileInfo(path);
        return file.Create(
            FileMode.CreateNew,
            FileSystemRights.Write,
            FileShare.None,
            bufferSize: 1,
            FileOptions.None,
            access
        );
    }
}
