using System.Security.Cryptography;

namespace Sojourn.PrivatePostgres;

/// <summary>Folders that only their owner can enter.</summary>
public static class PrivateFolder
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;

    /// <summary>
    /// A new folder whose path is short, because a socket's path ends at 107 bytes, and which any user's process can
    /// reach.
    /// </summary>
    public static string ForSockets()
    {
        if (OperatingSystem.IsWindows())
            return Directory.CreateTempSubdirectory("sojourn-").FullName;
        return Create($"/tmp/sojourn-{RandomNumberGenerator.GetHexString(20, lowercase: true)}");
    }

    /// <summary>Deletes what is only litter, if it can.</summary>
    public static void Discard(string path)
    {
        try
        {
            Directory.Delete(path, recursive: true);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // It is gone already, or still in use by a killed run's child; either way nothing depends on it.
        }
    }

    public static string Create(string path)
    {
        if (OperatingSystem.IsWindows())
            return Directory.CreateDirectory(path).FullName;
        return Directory.CreateDirectory(path, OwnerOnly).FullName;
    }
}
