using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Security.Cryptography;
using System.Security.Principal;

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
            return OwnerOnlyAccess().CreateDirectory(path).FullName;
        return Directory.CreateDirectory(path, OwnerOnly).FullName;
    }

    /// <summary>
    /// Inherits nothing, since a folder outside the user's profile is usually open to every user. It names the user and
    /// not the owner, which for an administrator is a group that PostgreSQL gives up as it starts.
    /// </summary>
    [SupportedOSPlatform("windows")]
    private static DirectorySecurity OwnerOnlyAccess()
    {
        using var identity = WindowsIdentity.GetCurrent();
        const InheritanceFlags allWithin = InheritanceFlags.ContainerInherit | InheritanceFlags.ObjectInherit;
        var access = new DirectorySecurity();
        access.SetAccessRuleProtection(isProtected: true, preserveInheritance: false);
        access.AddAccessRule(
            new(identity.User!, FileSystemRights.FullControl, allWithin, PropagationFlags.None, AccessControlType.Allow)
        );
        return access;
    }
}
