using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;

namespace Sojourn.PrivatePostgres;

/// <summary>
/// A free port on 127.0.0.1, with a random password that lies in the cluster's private folder. This is for Windows,
/// where a socket would have to lie under the user's profile. That path can exceed a socket's 107 bytes, and PostgreSQL
/// and .NET spell it differently unless it is ASCII.
/// </summary>
internal sealed class LoopbackAddress(string clusterFolder, string password) : IServerAddress
{
    public const string PasswordName = "sojourn-password";
    public const string Settings = "listen_addresses = '127.0.0.1'\nunix_socket_directories = ''\n";

    /// <summary>In hexadecimal digits, which makes 256 bits.</summary>
    private const int PasswordLength = 64;

    private int port;

    public static string[] Authentication => ["--auth=scram-sha-256"];

    /// <summary>Names the port, which the pid file does only until the server stops.</summary>
    private string Record => Path.Combine(clusterFolder, "port");

    public static string NewPassword() => RandomNumberGenerator.GetHexString(PasswordLength);

    public string ConnectionStringFor(string role) =>
        $"Host=127.0.0.1;Port={port};Username={role};Password={password};Database=postgres;SSL Mode=Disable;"
        + "TCP Keepalive=false";

    public void Adopt(PostmasterFile postmaster) => port = postmaster.Port ?? port;

    public async Task<string> ReserveAsync(bool isInUse, CancellationToken cancellation)
    {
        var record = isInUse && File.Exists(Record) ? File.ReadAllText(Record) : null;
        port = int.TryParse(record, out var recorded) ? recorded : FreePort();
        await File.WriteAllTextAsync(Record, $"{port}", cancellation);
        return $"-p {port}";
    }

    /// <summary>A port leaves nothing behind.</summary>
    public void Release() { }

    /// <summary>If another program takes the port first, the launch fails, and the next one asks again.</summary>
    private static int FreePort()
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, port: 0));
        return ((IPEndPoint)socket.LocalEndPoint!).Port;
    }
}
