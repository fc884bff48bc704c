using System.ComponentModel;
using System.Diagnostics;

namespace Sojourn.PrivatePostgres;

/// <summary>Runs a program to its end, with no shell in between.</summary>
internal static class ChildProcess
{
    /// <summary>Returns whether it succeeded, and all that it printed.</summary>
    public static async Task<(bool Succeeded, string Output)> RunAsync(
        ProcessStartInfo start,
        CancellationToken cancellation
    )
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        try
        {
            using var process = Process.Start(start)!;
            process.StandardInput.Close();
            var output = Task.WhenAll(
                process.StandardOutput.ReadToEndAsync(CancellationToken.None),
                process.StandardError.ReadToEndAsync(CancellationToken.None)
            );
            using (cancellation.Register(() => process.Kill(entireProcessTree: true)))
                await process.WaitForExitAsync(CancellationToken.None);
            cancellation.ThrowIfCancellationRequested();

            // A server that was started may keep the pipes open for good.
            return (
                process.ExitCode == 0,
                await Task.WhenAny(output, Task.Delay(1000, CancellationToken.None)) == output
                    ? string.Concat(await output).Trim()
                    : ""
            );
        }
        catch (Win32Exception failure)
        {
            return (false, failure.Message);
        }
    }

    public static IEnumerable<string> SearchPath() =>
        (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator).Where(Path.IsPathFullyQualified);
}
