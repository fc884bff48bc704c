namespace Sojourn.EndToEnd.Tests;

/// <summary>
/// `sojourn serve` on an <see cref="EmptyStore"/>, in this process. A new one would compile the services, the queue and
/// the pages again, which takes longer than most tests.
/// </summary>
internal sealed class InProcessServer : IAsyncDisposable
{
    private readonly CancellationTokenSource stop = new();
    private readonly int grpcPort = Loopback.FreePort();
    private readonly int httpPort = Loopback.FreePort();
    private readonly Task<Outcome> serving;

    private InProcessServer(string dataFolder)
    {
        string[] ports = ["--grpc-port", $"{grpcPort}", "--http-port", $"{httpPort}"];
        serving = Child.RunHereAsync(["serve", .. ports, "--data-dir", dataFolder], stop.Token);
    }

    public string GrpcUrl => $"http://127.0.0.1:{grpcPort}";

    public string HttpUrl => $"http://127.0.0.1:{httpPort}";

    public static async Task<InProcessServer> StartAsync(string dataFolder)
    {
        await EmptyStore.CopyToAsync(dataFolder);
        var server = new InProcessServer(dataFolder);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        await Eventually.UntilAsync(
            () => Record.ExceptionAsync(() => http.GetStringAsync($"{server.HttpUrl}/readyz")).AsTask(),
            failure => failure is null || server.serving.IsCompleted
        );
        if (server.serving.IsCompleted)
            Assert.Fail($"The server did not start: {(await server.serving).Errors}");
        return server;
    }

    public async Task<Outcome> StopAsync()
    {
        await stop.CancelAsync();
        return await serving;
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        stop.Dispose();
    }
}
