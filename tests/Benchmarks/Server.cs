using System.Diagnostics;
using Sojourn.Client;
using Sojourn.Testing;
using static Sojourn.Benchmarks.Measure;

namespace Sojourn.Benchmarks;

/// <summary>`sojourn serve`, from the published executable.</summary>
internal sealed record Server(Process Process, Peers Peers) : IAsyncDisposable
{
    public static async Task<Server> StartAsync(TempFolder folder)
    {
        var process = Process.Start(
            new ProcessStartInfo(
                await PublishedAsync(),
                ["serve", "--grpc-port", "0", "--http-port", "0", "--data-dir", folder.Path]
            )
            {
                RedirectStandardOutput = true,
            }
        )!;
        var url = (await process.StandardOutput.ReadLineAsync())!
            .Split(' ')
            .First(word => word.StartsWith("http://", StringComparison.Ordinal));
        return new(process, new(_ => Channels.ToUrl(url)));
    }

    public async ValueTask DisposeAsync()
    {
        Peers.Dispose();
        if (!Process.HasExited)
            await RunAsync("/bin/sh", ["-c", $"kill {Process.Id}"]);
        await Process.WaitForExitAsync();
        Process.Dispose();
    }
}
