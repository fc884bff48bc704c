using System.Diagnostics;
using Sojourn.Client;
using Sojourn.ServiceDefaults;
using Sojourn.Testing;
using static Sojourn.Benchmarks.Measure;

namespace Sojourn.Benchmarks;

/// <summary>`sojourn serve`, from the published executable.</summary>
internal sealed record Server(Process Process, Peers Peers) : IAsyncDisposable
{
    /// <param name="issuer">With it, the server speaks TLS and checks a token on every call.</param>
    public static async Task<Server> StartAsync(TempFolder folder, TryIssuer? issuer = null)
    {
        string[] arguments = ["serve", "--grpc-port", "0", "--http-port", "0", "--data-dir", folder.Path];
        var start = new ProcessStartInfo(await PublishedAsync(), arguments) { RedirectStandardOutput = true };
        var settings = issuer?.Settings.Concat(Loopback.MakeCertificate(folder)).ToDictionary() ?? [];
        foreach (var (name, value) in settings)
            start.Environment[name] = value;

        var process = Process.Start(start)!;
        var greeting = await process.StandardOutput.ReadLineAsync();
        var url = greeting!.Split(' ').First(word => word.Contains("://")).Replace("127.0.0.1", "localhost");
        var tls = TlsSettings.From(new(settings.GetValueOrDefault));
        var authorization = issuer is null ? null : $"Bearer {await issuer.TokenAsync()}";
        return new(process, new(_ => Channels.ToUrl(url, tls, () => authorization)));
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
