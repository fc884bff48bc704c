using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Npgsql;
using Sojourn.Estimation;

namespace Sojourn.ServiceDefaults;

/// <summary>Runs one or more services in this process, on loopback only.</summary>
public sealed class ServiceHost : IAsyncDisposable
{
    private readonly WebApplication app;
    private ListenOptions? grpc, http;

    private ServiceHost(ServiceSettings settings, ServiceModule[] modules)
    {
        // The empty builder reads no settings file and no ASPNETCORE_URLS, either of which could open another address.
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => Listen(kestrel, settings));
        if (settings.Socket is null)
        {
            builder.Logging.SetMinimumLevel(LogLevel.Warning).AddFilter("Microsoft.Extensions.Hosting", LogLevel.None)
                .AddSimpleConsole(console => console.SingleLine = true).AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);
        }

        var services = builder.Services;
        services.AddSingleton<IHostLifetime, OwnedLifetime>().AddRouting();
        services.AddSingleton(settings).AddSingleton(TimeProvider.System).AddSingleton(_ => Database.Open(settings.Database));
        services.AddSingleton(_ => new Peers(name => settings.Peers.TryGetValue(name, out var url) ? Channels.ToUrl(url) : Connect()));
        services.AddGrpc(options =>
        {
            options.Interceptors.Add<ErrorMapping>();
            options.MaxReceiveMessageSize = Channels.LargestMessage;
        });
        services.AddGrpcReflection();
        services.AddGrpcHealthChecks().AddCheck<DatabaseHealth>("database");
        services.Configure<Microsoft.Extensions.Diagnostics.HealthChecks.HealthCheckPublisherOptions>(health => health.Period = TimeSpan.FromSeconds(10));
        services.AddTelemetry(modules is [var only] ? $"sojourn-{only.Name}" : "sojourn");
        foreach (var module in modules)
            module.Register(services, settings);

        app = builder.Build();
        app.MapGrpcHealthChecksService();
        app.MapGrpcReflectionService();
        app.MapHealthChecks("/healthz");
        foreach (var module in modules)
            module.Map(app);
    }

    public IServiceProvider Services => app.Services;

    public string GrpcUrl => $"http://{grpc!.IPEndPoint}";

    public string HttpUrl => $"http://{http!.IPEndPoint}";

    /// <summary>The whole life of a service that runs alone, set up from the environment. Returns the exit code.</summary>
    public static async Task<int> RunAsync(ServiceModule module)
    {
        using var stop = new StopSignal();
        try
        {
            await using var host = await StartAsync(ServiceSettings.FromEnvironment(module), [module], stop.Token);
            await host.ServeAsync(Console.Out, stop.Token);
            return 0;
        }
        catch (Exception failure) when (failure is InputException or NpgsqlException or IOException or OperationCanceledException)
        {
            await Console.Error.WriteLineAsync($"The {module.Name} service cannot start: {failure.Message}");
            return failure is InputException ? 2 : 1;
        }
    }

    /// <summary>Brings the services' schemas up to date, then listens.</summary>
    public static async Task<ServiceHost> StartAsync(ServiceSettings settings, ServiceModule[] modules, CancellationToken cancellation)
    {
        var host = new ServiceHost(settings, modules);
        try
        {
            await Migrator.RunAsync(settings, modules, cancellation);
            await host.app.StartAsync(cancellation);
            return host;
        }
        catch
        {
            await host.app.DisposeAsync();
            throw;
        }
    }

    /// <summary>Says where it listens, and waits to be stopped.</summary>
    public async Task ServeAsync(TextWriter output, CancellationToken stop)
    {
        await output.WriteLineAsync($"Listening for gRPC on {GrpcUrl} and for HTTP on {HttpUrl}");
        await output.FlushAsync(CancellationToken.None);
        await Task.Delay(Timeout.Infinite, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>A new channel to the services of this process.</summary>
    public Grpc.Net.Client.GrpcChannel Connect() => Services.GetRequiredService<ServiceSettings>().Socket is { } socket ? Channels.ToSocket(socket) : Channels.ToUrl(GrpcUrl);

    public async ValueTask DisposeAsync()
    {
        await app.StopAsync();
        await app.DisposeAsync();
    }

    private void Listen(KestrelServerOptions kestrel, ServiceSettings settings)
    {
        kestrel.AddServerHeader = false;
        if (settings.Socket is { } socket)
        {
            kestrel.ListenUnixSocket(socket, listener => listener.Protocols = HttpProtocols.Http2);
            return;
        }

        // Without TLS there is no negotiation, so each protocol needs a port.
        kestrel.Listen(IPAddress.Loopback, settings.GrpcPort, listener => (grpc = listener).Protocols = HttpProtocols.Http2);
        kestrel.Listen(IPAddress.Loopback, settings.HttpPort, listener => (http = listener).Protocols = HttpProtocols.Http1);
    }

    /// <summary>Leaves signals to whoever owns the host, who may have a database to stop after it.</summary>
    private sealed class OwnedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
