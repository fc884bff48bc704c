namespace Sojourn.PrivatePostgres;

/// <summary>A Unix socket in a folder that only its owner can enter. Whoever reaches the socket is trusted.</summary>
internal sealed class SocketFolderAddress(string clusterFolder, ServerAccount account) : IServerAddress
{
    public const string Settings = "listen_addresses = ''\nport = 5432\nunix_socket_permissions = 0700\n";

    private string socketFolder = "";

    public static string[] Authentication => ["--auth-local=trust", "--auth-host=reject"];

    /// <summary>Names the socket's folder, which the pid file does only until the server stops.</summary>
    private string Record => Path.Combine(clusterFolder, "socket-folder");

    public string ConnectionStringFor(string role) =>
        $"Host={socketFolder};Username={role};Database=postgres;Port=5432;SSL Mode=Disable";

    public void Adopt(PostmasterFile postmaster) => socketFolder = postmaster.SocketFolder ?? socketFolder;

    public async Task<string> ReserveAsync(bool isInUse, CancellationToken cancellation)
    {
        socketFolder = isInUse && File.Exists(Record) ? Emptied(File.ReadAllText(Record)) : NewFolder();
        await File.WriteAllTextAsync(Record, socketFolder, cancellation);
        await account.TakeOwnershipAsync(socketFolder, cancellation);
        return $"-k \"{socketFolder}\"";
    }

    public void Release() => PrivateFolder.Discard(socketFolder);

    /// <summary>The lock on a dead server's socket is stale, as its pid is.</summary>
    private static string Emptied(string path)
    {
        foreach (var leftover in Directory.GetFiles(PrivateFolder.Create(path), ".s.PGSQL.*"))
            File.Delete(leftover);
        return path;
    }

    private string NewFolder()
    {
        if (Path.GetFileName(socketFolder).StartsWith("sojourn-", StringComparison.Ordinal))
            PrivateFolder.Discard(socketFolder);
        return PrivateFolder.ForSockets();
    }
}
