using System.Net.Sockets;
using Grpc.Core;
using Grpc.Net.Client;
using Grpc.Net.Client.Balancer;
using Grpc.Net.Client.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Sojourn.Estimation;
using Sojourn.ServiceDefaults;

namespace Sojourn.Client;

/// <summary>gRPC channels with Sojourn's settings. Where they take <c>authorization</c>, it gives that header's value for each call.</summary>
public static class Channels
{
    public const int LargestMessage = 64 << 20;

    public static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(5);

    public static GrpcChannel ToUrl(string url, TlsSettings? tls = null, Func<string?>? authorization = null) =>
        GrpcChannel.ForAddress(Parse(url), Options((tls ?? new()).Handler(), authorization));

    /// <summary>Spreads calls over several addresses with commas between them, or over all the addresses of one host name.</summary>
    public static GrpcChannel ToReplicas(string urls, TlsSettings tls, Func<string?>? authorization)
    {
        var replicas = Array.ConvertAll(urls.Split(',', StringSplitOptions.TrimEntries), Parse);
        if (replicas is [{ HostNameType: not UriHostNameType.Dns }])
            return ToUrl(urls, tls, authorization);
        if (replicas.DistinctBy(replica => replica.Scheme).Count() > 1)
            throw new InputException($"The replicas {urls} must all have TLS, or none.");
        var options = Options(tls.Handler(), authorization);
        options.Credentials = replicas[0].Scheme is "https"
            ? ChannelCredentials.SecureSsl
            : ChannelCredentials.Insecure;
        options.ServiceConfig = new() { LoadBalancingConfigs = { new RoundRobinConfig() } };
        options.ServiceProvider = new ServiceCollection()
            .AddSingleton<ResolverFactory>(new DnsResolverFactory(refreshInterval: TimeSpan.FromSeconds(15)))
            .AddSingleton<ResolverFactory>(
                new StaticResolverFactory(_ =>
                    replicas.Select(replica => new BalancerAddress(replica.IdnHost, replica.Port))
                )
            )
            .BuildServiceProvider();
        return GrpcChannel.ForAddress(
            replicas is [var only] ? $"dns:///{only.IdnHost}:{only.Port}" : "static:///replicas",
            options
        );
    }

    public static GrpcChannel ToSocket(string path) =>
        GrpcChannel.ForAddress(
            "http://localhost",
            Options(
                new()
                {
                    ConnectCallback = async (_, cancellation) =>
                    {
                        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
                        try
                        {
                            await socket.ConnectAsync(new UnixDomainSocketEndPoint(path), cancellation);
                            return new NetworkStream(socket, ownsSocket: true);
                        }
                        catch
                        {
                            socket.Dispose();
                            throw;
                        }
                    },
                },
                authorization: null
            )
        );

    private static Uri Parse(string url) =>
        Uri.TryCreate(url, UriKind.Absolute, out var address) && address.Scheme is "http" or "https"
            ? address
            : throw new InputException($"'{url}' is not the address of a gRPC server, such as http://127.0.0.1:5081.");

    private static GrpcChannelOptions Options(SocketsHttpHandler handler, Func<string?>? authorization)
    {
        // Patient data must not take a detour through whatever proxy the environment names.
        handler.UseProxy = false;
        handler.EnableMultipleHttp2Connections = true;
        handler.ConnectTimeout = ConnectTimeout;
        handler.InitialHttp2StreamWindowSize = 1 << 20;

        // A machine that vanishes closes no connection, and a computation's deadline is a day away.
        (handler.KeepAlivePingDelay, handler.KeepAlivePingTimeout) = (
            TimeSpan.FromSeconds(30),
            TimeSpan.FromSeconds(30)
        );
        return new()
        {
            HttpHandler = authorization is null ? handler : new Authorizing(handler, authorization),
            DisposeHttpClient = true,
            MaxReceiveMessageSize = LargestMessage,
            InitialReconnectBackoff = TimeSpan.FromMilliseconds(200),
            MaxReconnectBackoff = TimeSpan.FromSeconds(2),
        };
    }

    private sealed class Authorizing(HttpMessageHandler inner, Func<string?> authorization) : DelegatingHandler(inner)
    {
        protected override Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        )
        {
            if (authorization() is { Length: > 0 } value)
                request.Headers.TryAddWithoutValidation("Authorization", value);
            return base.SendAsync(request, cancellationToken);
        }
    }
}
