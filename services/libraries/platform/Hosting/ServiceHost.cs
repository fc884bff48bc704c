using System.Net;
using Grpc.Net.Client;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;
using Sojourn.Access;
using Sojourn.Client;
using Sojourn.ServiceDefaults;
using Sojourn.Storage;

namespace Sojourn.Hosting;

/// <summary>Runs one or more services in this process.</summary>
public sealed class ServiceHost : IAsyncDisposable
{
    private const long CacheBytes = 256 << 20;

    /// <summary>Kestrel allows this much over the largest message, so that gRPC is the one to refuse it.</summary>
    private const long FramingBytes = 1 << 20;

    private readonly WebApplication app;
    private readonly ServiceSettings settings;
    private ListenOptions? grpcListener;
    private ListenOptions? httpListener;

    private ServiceHost(ServiceSettings settings, ServiceModule[] modules)
    {
        if (!IPAddress.IsLoopback(settings.Address) && settings.Access is null)
        {
            throw new SettingException(
                $"Sojourn does not listen on {settings.Address} without authentication. "
                    + "Set SOJOURN_ISSUER and SOJOURN_AUDIENCE, or leave SOJOURN_LISTEN out."
            );
        }

        this.settings = settings;

        // Parsing and formatting an analysis hold a pool thread for a while, and the pool is slow to add others.
        var readyThreads = 4 * Environment.ProcessorCount;
        ThreadPool.SetMinThreads(readyThreads, readyThreads);

        // The empty builder reads no settings file and no ASPNETCORE_URLS, either of which could open another address.
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(Listen);
        if (!settings.IsForOneCommand)
            LogToStandardError(builder.Logging);
        RegisterSharedServices(builder.Services);
        RegisterGrpc(builder.Services);
        RegisterModules(builder.Services, modules);

        app = builder.Build();
        BuildPipeline(modules);
    }

    public IServiceProvider Services => app.Services;

    public string GrpcUrl => settings.OwnUrl(grpcListener!.IPEndPoint!.Port);

    public string HttpUrl => settings.OwnUrl(httpListener!.IPEndPoint!.Port);

    /// <summary>Checks the services' schemas, or migrates them if the settings allow, then listens.</summary>
    public static async Task<ServiceHost> StartAsync(
        ServiceSettings settings,
        ServiceModule[] modules,
        CancellationToken cancellation
    )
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
    public GrpcChannel Connect(Func<string?>? authorization = null)
    {
        if (settings.Socket is { } socket)
            return Channels.ToSocket(socket);
        return Channels.ToUrl(GrpcUrl, settings.Tls with { TrustsOnlyItself = true }, authorization);
    }

    public async ValueTask DisposeAsync()
    {
        await app.StopAsync();
        await app.DisposeAsync();
    }

    private static void LogToStandardError(ILoggingBuilder logging)
    {
        logging.SetMinimumLevel(LogLevel.Warning);
        logging.AddFilter("Microsoft.Extensions.Hosting", LogLevel.None);
        logging.AddConsole(console =>
        {
            console.FormatterName = nameof(RedactingLogFormatter);
            console.LogToStandardErrorThreshold = LogLevel.Trace;
        });
        logging.AddConsoleFormatter<RedactingLogFormatter, ConsoleFormatterOptions>();
    }

    private void RegisterSharedServices(IServiceCollection services)
    {
        services.AddSingleton<IHostLifetime, OwnedLifetime>();
        services.AddRouting();
        services.AddSingleton(settings);
        services.AddSingleton(settings.Limits);
        services.AddSingleton(settings.Signer);
        services.AddSingleton(_ => Database.Open(settings.Database, settings.PoolSize));
        services.AddSingleton<AdvisoryLocks>();
        services.AddSingleton<RateLimitMiddleware>();
        services.AddSingleton(this);
        services.AddMemoryCache(cache => cache.SizeLimit = CacheBytes);
        services.AddSingleton<Peers>(CreatePeers);
        if (settings.Access is { } access)
            TokenAuthenticationMiddleware.Register(services, access, settings.Tls);
    }

    /// <summary>A service that has no address in the settings is hosted in this process.</summary>
    private Peers CreatePeers(IServiceProvider provider)
    {
        var tokens = provider.GetService<ServiceTokens>();
        Func<string?>? authorization = tokens is null ? null : tokens.Header;
        var peers = new Peers(service =>
            settings.Peers.TryGetValue(service, out var urls)
                ? Channels.ToReplicas(urls, settings.Tls, authorization)
                : Connect(authorization)
        );
        return peers.AsService();
    }

    private void RegisterGrpc(IServiceCollection services)
    {
        services.AddGrpc(options =>
        {
            options.Interceptors.Add<ErrorInterceptor>();
            if (settings.Access is not null)
                options.Interceptors.Add<AuthorizationInterceptor>();
            if (!settings.IsForOneCommand)
                options.Interceptors.Add<ImportSizeInterceptor>();
            options.MaxReceiveMessageSize = settings.Limits.RequestBytes;
        });
        services.AddGrpcReflection();
        services.AddGrpcHealthChecks().AddCheck<DatabaseHealthCheck>("ready");
        services.Configure<HealthCheckPublisherOptions>(health => health.Period = TimeSpan.FromSeconds(10));
    }

    private void RegisterModules(IServiceCollection services, ServiceModule[] modules)
    {
        services.AddTelemetry(modules.Length == 1 ? $"sojourn-{modules[0].Name}" : "sojourn");
        foreach (var module in modules)
            module.Register(services, settings);
        foreach (var policy in modules.SelectMany(module => module.Policies))
            services.AddSingleton(policy);
    }

    private void BuildPipeline(ServiceModule[] modules)
    {
        foreach (var module in modules)
            module.BeforeAuthentication?.Invoke(app);
        if (settings.Access is not null)
            app.UseMiddleware<TokenAuthenticationMiddleware>();
        if (!settings.IsForOneCommand)
            app.UseMiddleware<RateLimitMiddleware>();

        app.MapGrpcHealthChecksService().AllowAnonymous();
        app.MapGrpcReflectionService();

        // Liveness runs no check, and readiness runs them all.
        app.MapHealthChecks("/healthz", new() { Predicate = _ => false }).AllowAnonymous();
        app.MapHealthChecks("/readyz").AllowAnonymous();
        foreach (var module in modules)
            module.Map(app);
    }

    private void Listen(KestrelServerOptions kestrel)
    {
        kestrel.AddServerHeader = false;
        kestrel.Limits.MaxRequestBodySize = settings.Limits.RequestBytes + FramingBytes;
        if (settings.Socket is { } socket)
        {
            // Kestrel opens a pipe to the current user only.
            if (OperatingSystem.IsWindows())
                kestrel.ListenNamedPipe(socket, listener => listener.Protocols = HttpProtocols.Http2);
            else
                kestrel.ListenUnixSocket(socket, listener => listener.Protocols = HttpProtocols.Http2);
            return;
        }

        // Without TLS there is no negotiation, so each protocol needs a port.
        kestrel.Listen(settings.Address, settings.GrpcPort, listener =>
        {
            grpcListener = listener;
            ConfigureListener(listener, HttpProtocols.Http2);
        });
        kestrel.Listen(settings.Address, settings.HttpPort, listener =>
        {
            httpListener = listener;
            ConfigureListener(listener, HttpProtocols.Http1);
        });
    }

    private void ConfigureListener(ListenOptions listener, HttpProtocols protocol)
    {
        listener.Protocols = protocol;
        if (settings.Tls.Certificate is null)
            return;

        var https = new HttpsConnectionAdapterOptions
        {
            ServerCertificate = settings.Tls.Certificate,
            ServerCertificateChain = settings.Tls.Chain,
        };
        listener.UseHttps(https);
    }

    /// <summary>Leaves signals to whoever owns the host, who may have a database to stop after it.</summary>
    private sealed class OwnedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
