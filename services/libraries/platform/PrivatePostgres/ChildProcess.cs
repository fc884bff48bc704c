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
    /// <param name="leavesServer">
    /// Whether it leaves a server running if it succeeds. On Windows that holds the pipes, so no output is awaited.
    /// </param>
    public static async Task<(bool Succeeded, string Output)> RunAsync(
        ProcessStartInfo start,
        CancellationToken cancellation,
        bool leavesServer = false
    )
    {
        start.RedirectStandardInput = true;
        start.RedirectStandardOutput = true;
        start.RedirectStandardError = true;
        if (OperatingSystem.IsWindows())
        {
            // Ctrl+C and Ctrl+Break reach every process on a console, and would stop a server that others still use.
            // This gives the child a hidden console of its own.
            start.CreateNoWindow = true;
            WindowsProcesses.KeepStandardStreamsFromChildren();
        }

        try
        {
            using var process = Process.Start(start)!;
            process.StandardInput.Close();
            var reading = Task.WhenAll(ReadAsync(process.StandardOutput), ReadAsync(process.StandardError));
            using (cancellation.Register(() => process.Kill(entireProcessTree: true)))
                await process.WaitForExitAsync(CancellationToken.None);
            cancellation.ThrowIfCancellationRequested();

            var succeeded = process.ExitCode == 0;
            if (succeeded && leavesServer)
                return (true, "");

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

    /// <summary>The first file of this name in PATH; null if there is none.</summary>
    public static string? Find(string fileName) =>
        SearchPath().Select(folder => Path.Combine(folder, fileName)).FirstOrDefault(File.Exists);

    /// <summary>On Windows this blocks a thread until the pipe closes, so it takes none of the pool's.</summary>
    private static Task<string> ReadAsync(StreamReader pipe) =>
        Task.Factory.StartNew(
            pipe.ReadToEnd,
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
}
