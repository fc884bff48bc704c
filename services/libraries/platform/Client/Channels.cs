using System.IO.Pipes;
using System.Net.Sockets;
using Grpc.Net.Client;
using Sojourn.Estimation;
using Sojourn.ServiceDefaults;

namespace Sojourn.Client;

/// <summary>
/// gRPC channels with Sojourn's settings. Where they take <c>authorization</c>, it gives that header's value for each
/// call.
/// </summary>
public static class Channels
{
    public const int LargestMessage = 64 << 20;

    public static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(5);

    /// <summary>A machine that vanishes closes no connection, and a computation's deadline is a day away.</summary>
    private static readonly TimeSpan KeepAlivePeriod = TimeSpan.FromSeconds(30);

    public static GrpcChannel ToUrl(string url, TlsSettings? tls = null, Func<string?>? authorization = null)
    {
        var address = Parse(url);
        tls ??= new TlsSettings();
        return GrpcChannel.ForAddress(address, Options(tls.Handler(), authorization));
    }

    /// <summary>
    /// Spreads calls over several addresses with commas between them, or over all the addresses of one host name.
    /// </summary>
    public static GrpcChannel ToReplicas(string urls, TlsSettings tls, Func<string?>? authorization)
    {
        var replicas = Array.ConvertAll(urls.Split(',', StringSplitOptions.TrimEntries), Parse);
        if (replicas.DistinctBy(replica => replica.Scheme).Count() > 1)
            throw new InputException($"The replicas {urls} must all have TLS, or none.");

        // Given a client and not a handler, gRPC leaves connecting to it. Its own balancer keeps a state for each
        // replica, and lets a call wait for as long as that says that it is connecting.
        var options = Options(tls.Handler(), authorization);
        options.HttpClient = new(new ReplicaHandler(options.HttpHandler!, replicas))
        {
            Timeout = Timeout.InfiniteTimeSpan,
        };
        options.HttpHandler = null;
        return GrpcChannel.ForAddress(replicas[0], options);
    }

    /// <summary>A channel over a Unix socket, or on Windows over the pipe of that name.</summary>
    public static GrpcChannel ToSocket(string path)
    {
        var handler = new SocketsHttpHandler
        {
            ConnectCallback = (_, cancellation) =>
                OperatingSystem.IsWindows() ? ConnectToPipeAsync(path, cancellation) : ConnectAsync(path, cancellation),
        };
        return GrpcChannel.ForAddress("http://localhost", Options(handler, authorization: null));
    }

    private static async ValueTask<Stream> ConnectAsync(string socketPath, CancellationToken cancellation)
    {
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            await socket.ConnectAsync(new UnixDomainSocketEndPoint(socketPath), cancellation);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private static async ValueTask<Stream> ConnectToPipeAsync(string name, CancellationToken cancellation)
    {
        const PipeOptions options = PipeOptions.Asynchronous | PipeOptions.CurrentUserOnly;
        var pipe = new NamedPipeClientStream(serverName: ".", name, PipeDirection.InOut, options);
        try
        {
            await pipe.ConnectAsync(cancellation);
            return pipe;
        }
        catch
        {
            await pipe.DisposeAsync();
            throw;
        }
    }

    private static Uri Parse(string url)
    {
        if (!Uri.TryCreate(url, UriKind.Absolute, out var address) || address.Scheme is not ("http" or "https"))
            throw new InputException($"'{url}' is not the address of a gRPC server, such as http://127.0.0.1:5081.");
        return address;
    }

    private static GrpcChannelOptions Options(SocketsHttpHandler handler, Func<string?>? authorization)
    {
        // Patient data must not take a detour through whatever proxy the environment names.
        handler.UseProxy = false;
        handler.EnableMultipleHttp2Connections = true;
        handler.ConnectTimeout = ConnectTimeout;
        handler.InitialHttp2StreamWindowSize = 1 << 20;
        handler.KeepAlivePingDelay = KeepAlivePeriod;
        handler.KeepAlivePingTimeout = KeepAlivePeriod;
        return new()
        {
            HttpHandler = authorization is null ? handler : new AuthorizationHeaderHandler(handler, authorization),
            DisposeHttpClient = true,
            MaxReceiveMessageSize = LargestMessage,
            InitialReconnectBackoff = TimeSpan.FromMilliseconds(200),
            MaxReconnectBackoff = TimeSpan.FromSeconds(2),
        };
    }

    private sealed class AuthorizationHeaderHandler(HttpMessageHandler inner, Func<string?> authorization)
        : DelegatingHandler(inner)
    {
        protected override Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        )
        {
            // A request comes here again when its first replica cannot be reached.
            request.Headers.Remove("Authorization");
            if (authorization() is { Length: > 0 } value)
                request.Headers.TryAddWithoutValidation("Authorization", value);
            return base.SendAsync(request, cancellationToken);
        }
    }
}
