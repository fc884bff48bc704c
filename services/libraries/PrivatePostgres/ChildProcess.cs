using System.ComponentModel;
using System.Diagnostics;

namespace Sojourn.PrivatePostgres;

/// <summary>Runs a program to its end, with no shell in between.</summary>
internal static class ChildProcess
{
    /// <summary>
    /// A server that was started may keep the pipes open for good, so the output is not awaited for longer.
    /// </summary>
    private static readonly TimeSpan OutputTimeout = TimeSpan.FromSeconds(1);

    /// <summary>Returns whether it succeeded, and all that it printed.</summary>
    public static async Task<(bool Succeeded, string Output)> RunAsync(
        ProcessStartInfo start,
        CancellationToken cancellation
    )
    {
        start.RedirectStandardInput = true;
        start.RedirectStandardOutput = true;
        start.RedirectStandardError = true;
        try
        {
            using var process = Process.Start(start)!;
            process.StandardInput.Close();
            var reading = Task.WhenAll(
                process.StandardOutput.ReadToEndAsync(CancellationToken.None),
                process.StandardError.ReadToEndAsync(CancellationToken.None)
            );
            using (cancellation.Register(() => process.Kill(entireProcessTree: true)))
                await process.WaitForExitAsync(CancellationToken.None);
            cancellation.ThrowIfCancellationRequested();

            var succeeded = process.ExitCode == 0;
            var firstToEnd = await Task.WhenAny(reading, Task.Delay(OutputTimeout, CancellationToken.None));
            if (firstToEnd != reading)
                return (succeeded, "");
            return (succeeded, string.Concat(await reading).Trim());
        }
        catch (Win32Exception failure)
        {
            return (false, failure.Message);
        }
    }

    /// <summary>The folders in PATH, without relative ones, which would depend on the working folder.</summary>
    public static IEnumerable<string> SearchPath()
    {
        var path = Environment.GetEnvironmentVariable("PATH") ?? "";
        return path.Split(Path.PathSeparator).Where(Path.IsPathFullyQualified);
    }
}
