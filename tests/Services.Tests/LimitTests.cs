using Grpc.Core;
using Sojourn.Access;
using Sojourn.Client;
using Sojourn.Hosting;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

/// <summary>The limits of a service that runs alone, without authentication.</summary>
public class LimitTests(RunningServices services)
{
    private const int Megabyte = 1 << 20;

    [Fact]
    public async Task A_message_is_capped_at_the_limit_and_not_at_the_web_servers_own()
    {
        await using var host = await StartAsync(new(RequestBytes: 40 * Megabyte));
        using var peers = new Peers(_ => host.Connect(), retries: 1);
        async Task SendAsync(int megabytes) =>
            await peers.Ingestion.ArchiveTrialAsync(new() { Trial = "", Reason = new('x', megabytes * Megabyte) });

        await ExpectAsync(StatusCode.InvalidArgument, () => SendAsync(35), "trial");
        await ExpectAsync(StatusCode.ResourceExhausted, () => SendAsync(45));
    }

    [Fact]
    public async Task An_import_that_is_too_large_is_refused()
    {
        await using var host = await StartAsync(new(ImportBytes: Megabyte));
        using var peers = new Peers(_ => host.Connect());
        var part = new V1.ImportTrialRequest { Trial = NewName(), Reason = new('x', 600_000) };

        await ExpectAsync(StatusCode.ResourceExhausted, () => peers.ImportAsync([part, part], Cancellation), "1 MB");
    }

    [Fact]
    public async Task Users_who_call_too_fast_are_refused_but_not_services_or_health_checks()
    {
        await using var host = await StartAsync(new(RequestsPerSecond: 1));
        using var peers = new Peers(_ => host.Connect());
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        static Task BurstAsync(Func<Task> call) => Task.WhenAll(Enumerable.Range(0, 50).Select(_ => call()));

        await ExpectAsync(
            StatusCode.ResourceExhausted,
            () => BurstAsync(() => peers.SnapshotsAsync("none", "", Cancellation)),
            "a second"
        );

        await BurstAsync(() => peers.AsService().SnapshotsAsync("none", "", Cancellation));
        await BurstAsync(() => http.GetStringAsync($"{host.HttpUrl}/healthz", Cancellation));
    }

    private Task<ServiceHost> StartAsync(RequestLimits limits) =>
        ServiceHost.StartAsync(
            new() { Database = services.Database.ConnectionString, Limits = limits },
            [Ingestion.IngestionModule.Definition],
            Cancellation
        );
}
