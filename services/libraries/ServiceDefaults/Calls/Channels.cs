using System.Net.Sockets;
using Grpc.Net.Client;
using Sojourn.Estimation;

namespace Sojourn.ServiceDefaults;

/// <summary>gRPC channels with Sojourn's settings.</summary>
public static class Channels
{
    public const int LargestMessage = 64 << 20;

    public static GrpcChannel ToUrl(string url) => Uri.TryCreate(url, UriKind.Absolute, out var address) && address.Scheme is "http" or "https"
        ? Open(address, new())
        : throw new InputException($"'{url}' is not the address of a gRPC server, such as http://127.0.0.1:5081.");

    public static GrpcChannel ToSocket(string path) => Open(new("http://localhost"), new()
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
    });

    private static GrpcChannel Open(Uri address, SocketsHttpHandler handler)
    {
        // Patient data must not take a detour through whatever proxy the environment names.
        handler.UseProxy = false;
        handler.EnableMultipleHttp2Connections = true;
        handler.ConnectTimeout = TimeSpan.FromSeconds(5);
        handler.InitialHttp2StreamWindowSize = 1 << 20;
        return GrpcChannel.ForAddress(address, new()
        {
            HttpHandler = handler,
            DisposeHttpClient = true,
            MaxReceiveMessageSize = LargestMessage,
            InitialReconnectBackoff = TimeSpan.FromMilliseconds(200),
            MaxReconnectBackoff = TimeSpan.FromSeconds(2),
        });
    }
}
