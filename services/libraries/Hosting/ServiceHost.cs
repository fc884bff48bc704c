using System.Net;
using Grpc.Net.Client;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Sojourn.Access;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.ServiceDefaults;
using Sojourn.Storage;

namespace Sojourn.Hosting;

/// <summary>Runs one or more services in this process.</summary>
public sealed class ServiceHost : IAsyncDisposable
{
    private const long CacheBytes = 256 << 20;

    private readonly WebApplication app;
    private readonly ServiceSettings settings;
    private ListenOptions? grpc,
        http;

    private ServiceHost(ServiceSettings settings, ServiceModule[] modules)
    {
        this.settings =
            IPAddress.IsLoopback(settings.Address) || settings.Access is not null
                ? settings
                : throw new InputException(
                    $"Sojourn does not listen on {settings.Address} without authentication. Set SOJOURN_ISSUER and SOJOURN_AUDIENCE, or leave SOJOURN_LISTEN out."
                );

        // Parsing and formatting an analysis hold a pool thread for a while, and the pool is slow to add others.
        ThreadPool.SetMinThreads(4 * Environment.ProcessorCount, 4 * Environment.ProcessorCount);

        // The empty builder reads no settings file and no ASPNETCORE_URLS, either of which could open another address.
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(Listen);
        if (settings.Socket is null)
        {
            builder
                .Logging.SetMinimumLevel(LogLevel.Warning)
                .AddFilter("Microsoft.Extensions.Hosting", LogLevel.None)
                .AddConsole(console =>
                    (console.FormatterName, console.LogToStandardErrorThreshold) = (
                        nameof(RedactingLogFormatter),
                        LogLevel.Trace
                    )
                )
                .AddConsoleFormatter<
                    RedactingLogFormatter,
                    Microsoft.Extensions.Logging.Console.ConsoleFormatterOptions
                >();
        }

        var services = builder.Services;
        services.AddSingleton<IHostLifetime, OwnedLifetime>().AddRouting();
        services
            .AddSingleton(settings)
            .AddSingleton(settings.Limits)
            .AddSingleton(_ => Database.Open(settings.Database));
        services.AddSingleton(this).AddMemoryCache(cache => cache.SizeLimit = CacheBytes);
        services.AddSingleton(provider =>
        {
            Func<string?>? token = provider.GetService<ServiceTokens>() is { } tokens ? tokens.Header : null;
            return new Peers(name =>
                settings.Peers.TryGetValue(name, out var urls)
                    ? Channels.ToReplicas(urls, settings.Tls, token)
                    : Connect(token)
            );
        });
        if (settings.Access is { } access)
            TokenAuthenticationMiddleware.Register(services, access, settings.Tls);
        services.AddGrpc(options =>
        {
            options.Interceptors.Add<ErrorInterceptor>();
            if (settings.Access is not null)
                options.Interceptors.Add<AuthorizationInterceptor>();
            options.MaxReceiveMessageSize = settings.Limits.RequestBytes;
        });
        services.AddGrpcReflection();
        services.AddGrpcHealthChecks().AddCheck<DatabaseHealthCheck>("ready");
        services.Configure<Microsoft.Extensions.Diagnostics.HealthChecks.HealthCheckPublisherOptions>(health =>
            health.Period = TimeSpan.FromSeconds(10)
        );
        services.AddTelemetry(modules is [var only] ? $"sojourn-{only.Name}" : "sojourn");
        foreach (var module in modules)
            module.Register(services, settings);
        foreach (var policy in modules.SelectMany(module => module.Policies))
            services.AddSingleton(policy);

        // Nothing here keeps keys between runs, and this would write one to the user's home folder.
        if (
            services.FirstOrDefault(service =>
                !service.IsKeyedService && service.ImplementationType?.Name == "DataProtectionHostedService"
            ) is
            { } keyWriter
        )
            services.Remove(keyWriter);

        app = builder.Build();

        // The gate does the authenticating. Left alone, ASP.NET Core would add its own in front of it.
        ((IApplicationBuilder)app).Properties["__AuthenticationMiddlewareSet"] = true;
        foreach (var module in modules)
            module.BeforeAuthentication?.Invoke(app);
        if (settings.Access is not null)
            app.UseMiddleware<TokenAuthenticationMiddleware>();
        app.MapGrpcHealthChecksService().AllowAnonymous();
        app.MapGrpcReflectionService();
        app.MapHealthChecks("/healthz", new() { Predicate = _ => false }).AllowAnonymous();
        app.MapHealthChecks("/readyz").AllowAnonymous();
        foreach (var module in modules)
            module.Map(app);
    }

    public IServiceProvider Services => app.Services;

    public string GrpcUrl => settings.OwnUrl(grpc!.IPEndPoint!.Port);

    public string HttpUrl => settings.OwnUrl(http!.IPEndPoint!.Port);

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
    public GrpcChannel Connect(Func<string?>? authorization = null) =>
        settings.Socket is { } socket
            ? Channels.ToSocket(socket)
            : Channels.ToUrl(GrpcUrl, settings.Tls with { TrustsOnlyItself = true }, authorization);

    public async ValueTask DisposeAsync()
    {
        await app.StopAsync();
        await app.DisposeAsync();
    }

    private void Listen(KestrelServerOptions kestrel)
    {
        kestrel.AddServerHeader = false;
        if (settings.Socket is { } socket)
        {
            kestrel.ListenUnixSocket(socket, listener => listener.Protocols = HttpProtocols.Http2);
            return;
        }

        // Without TLS there is no negotiation, so each protocol needs a port.
        kestrel.Listen(settings.Address, settings.GrpcPort, listener => Offer(grpc = listener, HttpProtocols.Http2));
        kestrel.Listen(settings.Address, settings.HttpPort, listener => Offer(http = listener, HttpProtocols.Http1));
    }

    private void Offer(ListenOptions listener, HttpProtocols protocol)
    {
        listener.Protocols = protocol;
        if (settings.Tls.Certificate is { } certificate)
            listener.UseHttps(
                new Microsoft.AspNetCore.Server.Kestrel.Https.HttpsConnectionAdapterOptions
                {
                    ServerCertificate = certificate,
                    ServerCertificateChain = settings.Tls.Chain,
                }
            );
    }

    /// <summary>Leaves signals to whoever owns the host, who may have a database to stop after it.</summary>
    private sealed class OwnedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
