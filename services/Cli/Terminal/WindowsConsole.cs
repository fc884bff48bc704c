using System.Runtime.CompilerServices;
using System.Text;

namespace Sojourn.Cli;

/// <summary>Makes a Windows console read output as UTF-8, and not in a code page that lacks τ and ≥.</summary>
internal static class WindowsConsole
{
    /// <summary>Runs before Main, and so before anything has taken a writer with the old encoding.</summary>
    [ModuleInitializer]
    public static void UseUtf8()
    {
        if (!OperatingSystem.IsWindows())
            return;

        // The code page belongs to the console, which the user's shell goes on using.
        var before = Console.OutputEncoding;
        TrySet(new UTF8Encoding(encoderShouldEmitUTF8Identifier: false));
        AppDomain.CurrentDomain.ProcessExit += (_, _) => TrySet(before);
    }

    private static void TrySet(Encoding encoding)
    {
        try
        {
            Console.OutputEncoding = encoding;
        }
        catch (IOException)
        {
            // There is no console, and files and pipes take the bytes as they are.
        }
    }
}
