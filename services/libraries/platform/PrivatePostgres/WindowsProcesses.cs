using System.Runtime.InteropServices;
using System.Runtime.Versioning;
using System.Text;

namespace Sojourn.PrivatePostgres;

/// <summary>What PostgreSQL's programs need from Windows, and .NET does not offer.</summary>
[SupportedOSPlatform("windows")]
internal static class WindowsProcesses
{
    private const int HandleFlagInherit = 1;

    /// <summary>MAX_PATH. PostgreSQL cannot use a longer path.</summary>
    private const int LongestPath = 260;

    /// <summary>STD_INPUT_HANDLE, STD_OUTPUT_HANDLE and STD_ERROR_HANDLE.</summary>
    private static readonly int[] StandardStreams = [-10, -11, -12];

    /// <summary>
    /// A child inherits this process's standard streams even if it is given others. A server that outlives this process
    /// would then hold them open, and a program that reads our output would wait for its end in vain.
    /// </summary>
    public static void KeepStandardStreamsFromChildren()
    {
        foreach (var stream in StandardStreams)
            _ = SetHandleInformation(GetStdHandle(stream), HandleFlagInherit, flags: 0);
    }

    /// <summary>
    /// The folder by its short name, such as C:\Users\BJRN~1, if its own is not ASCII and the drive keeps short names.
    /// PostgreSQL gets paths in the system's code page, and initdb then reads them as UTF-8.
    /// </summary>
    public static string AsciiPath(string folder)
    {
        if (Ascii.IsValid(folder))
            return folder;

        var buffer = new char[LongestPath];
        var length = GetShortPathName(folder, buffer, buffer.Length);
        return length is > 0 and < LongestPath ? new string(buffer, 0, length) : folder;
    }

    [DllImport("kernel32")]
    private static extern nint GetStdHandle(int stream);

    [DllImport("kernel32")]
    private static extern int SetHandleInformation(nint handle, int mask, int flags);

    [DllImport("kernel32", EntryPoint = "GetShortPathNameW", CharSet = CharSet.Unicode)]
    private static extern int GetShortPathName(string path, [Out] char[] shortPath, int capacity);
}
