namespace Sojourn.PrivatePostgres;

/// <summary>Folders that only their owner can enter.</summary>
public static class PrivateFolder
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;

    /// <summary>A new folder whose path is short, because a socket's path ends at 107 bytes, and which any user's process can reach.</summary>
    public static string ForSockets()
    {
        if (OperatingSystem.IsWindows())
            return Directory.CreateTempSubdirectory("sojourn-").FullName;
        return Create(
            $"/tmp/sojourn-{System.Security.Cryptography.RandomNumberGenerator.GetHexString(20, lowercase: true)}"
        );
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

    internal static string Create(string path) =>
        (
            OperatingSystem.IsWindows() ? Directory.CreateDirectory(path) : Directory.CreateDirectory(path, OwnerOnly)
        ).FullName;
}
