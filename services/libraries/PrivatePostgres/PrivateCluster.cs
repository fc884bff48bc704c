using System.Diagnostics;
using System.Net.Sockets;
using System.Text;

namespace Sojourn.PrivatePostgres;

/// <summary>
/// A PostgreSQL cluster in a data folder, reachable only through a socket that other users cannot open. Runs that overlap share
/// one server: each holds a shared lock, and the last to leave stops it. A server that a killed run left behind is taken over.
/// </summary>
public sealed class PrivateCluster : IAsyncDisposable
{
    private const string Data = "data",
        Role = "sojourn",
        Log = "server.log";

    private readonly string folder;
    private ServerAccount? account;
    private FileStream? presence;
    private string sockets = "";

    private PrivateCluster(string folder) => this.folder = folder;

    public static string DefaultFolder =>
        Path.Combine(
            Environment.GetFolderPath(
                Environment.SpecialFolder.LocalApplicationData,
                Environment.SpecialFolderOption.DoNotVerify
            ),
            "sojourn"
        );

    /// <summary>As the cluster's owner.</summary>
    public string ConnectionString => ConnectionStringFor(Role);

    /// <summary>As the role that the services run as, which the owner has to make.</summary>
    public string ServiceConnectionString => ConnectionStringFor("sojourn_service");

    private string TurnLock => Path.Combine(folder, "turn.lock");

    private string PresenceLock => Path.Combine(folder, "presence.lock");

    private string PidFile => Path.Combine(folder, Data, "postmaster.pid");

    /// <param name="dataFolder">The cluster goes in its subfolder "postgres".</param>
    /// <param name="tell">Hears of a download.</param>
    /// <exception cref="PrivatePostgresException">There is no PostgreSQL to be had, or it does not start.</exception>
    public static async Task<PrivateCluster> StartAsync(
        string dataFolder,
        Action<string> tell,
        CancellationToken cancellation
    )
    {
        try
        {
            var versionFile = Path.Combine(dataFolder, "postgres", Data, "PG_VERSION");
            var binaries = await PostgresBinaries.FindAsync(
                File.Exists(versionFile) && int.TryParse(File.ReadAllText(versionFile), out var major) ? major : null,
                tell,
                cancellation
            );
            var cluster = new PrivateCluster(
                PrivateFolder.Create(Path.Combine(PrivateFolder.Create(dataFolder), "postgres"))
            );
            await cluster.JoinAsync(binaries, cancellation);
            return cluster;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new PrivatePostgresException(
                $"The data folder {dataFolder} cannot be used: {failure.Message}",
                failure
            );
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (presence is null)
            return;
        using var turn = await FileLock.ExclusiveAsync(TurnLock, CancellationToken.None);
        await presence.DisposeAsync();
        presence = null;
        using var alone = FileLock.TryExclusive(PresenceLock);
        if (
            alone is not null
            && (
                await account!.RunAsync("pg_ctl", Data, ["stop", "--mode=fast", "--wait"], CancellationToken.None)
            ).Succeeded
        )
            PrivateFolder.Discard(sockets);
    }

    private string ConnectionStringFor(string role) =>
        $"Host={sockets};Username={role};Database=postgres;Port=5432;SSL Mode=Disable";

    private async Task JoinAsync(string binaries, CancellationToken cancellation)
    {
        using var turn = await FileLock.ExclusiveAsync(TurnLock, cancellation);
        account = await ServerAccount.ForAsync(folder, binaries, cancellation);
        if (!Directory.Exists(Path.Combine(folder, Data)))
            await InitialiseAsync(cancellation);

        var logged = new FileInfo(Path.Combine(folder, Log)) is { Exists: true } log ? log.Length : 0;

        // Recovery after a crash, or a shutdown that a killed run began, has to finish first.
        for (
            var (giveUp, failures) = (DateTime.UtcNow.AddMinutes(10), 0);
            !IsReady(out var isRunning);
            await Task.Delay(isRunning ? 20 : 200 * failures, cancellation)
        )
        {
            var (launched, output) = isRunning ? (true, "") : await LaunchAsync(cancellation);
            if ((!launched && ++failures == 5) || DateTime.UtcNow > giveUp)
                throw new PrivatePostgresException(
                    $"PostgreSQL does not start in {folder}:\n{LogTail(since: launched ? 0 : logged) ?? output}"
                );
        }

        presence = FileLock.Shared(PresenceLock);
    }

    /// <summary>Builds the data folder under another name, so that a killed run never leaves half of one.</summary>
    private async Task InitialiseAsync(CancellationToken cancellation)
    {
        foreach (var abandoned in Directory.GetDirectories(folder, "new-*"))
            PrivateFolder.Discard(abandoned);
        var name = $"new-{Guid.NewGuid():N}";
        if (
            await account!.RunAsync(
                "initdb",
                name,
                [
                    $"--username={Role}",
                    "--auth-local=trust",
                    "--auth-host=reject",
                    "--encoding=UTF8",
                    "--locale=C",
                    "--data-checksums",
                ],
                cancellation
            ) is
            (false, var output)
        )
            throw new PrivatePostgresException($"PostgreSQL cannot create its data folder in {folder}:\n{output}");
        await File.AppendAllTextAsync(
            Path.Combine(folder, name, "postgresql.conf"),
            "\nlisten_addresses = ''\nport = 5432\nunix_socket_permissions = 0700\nlog_checkpoints = off\njit = off\n",
            cancellation
        );
        Directory.Move(Path.Combine(folder, name), Path.Combine(folder, Data));
    }

    private async Task<(bool Succeeded, string Output)> LaunchAsync(CancellationToken cancellation)
    {
        // The pid in a file left by a crash may since have gone to another process, which would make PostgreSQL refuse to start.
        File.Delete(PidFile);
        if (Path.GetFileName(sockets).StartsWith("sojourn-", StringComparison.Ordinal))
            PrivateFolder.Discard(sockets);
        sockets = PrivateFolder.ForSockets();
        await account!.TakeAsync(sockets, cancellation);
        var launch = await account.RunAsync(
            "pg_ctl",
            Data,
            ["start", "--wait", "--timeout=600", $"--options=-k \"{sockets}\""],
            CancellationToken.None,
            Log
        );
        if (!launch.Succeeded)
            PrivateFolder.Discard(sockets);
        return launch;
    }

    /// <summary>Reads postmaster.pid, whose lines 1, 5 and 8 are the process, the socket's folder and the status.</summary>
    private bool IsReady(out bool isRunning)
    {
        string[] lines;
        try
        {
            lines = File.ReadAllLines(PidFile);
        }
        catch (FileNotFoundException)
        {
            lines = [];
        }

        isRunning = lines.Length > 0 && int.TryParse(lines[0], out var pid) && IsServer(pid, lines);
        sockets = lines.Length > 4 ? lines[4] : sockets;
        return isRunning && lines.Length > 7 && lines[7].Trim() == "ready";
    }

    /// <summary>Whether the process is this cluster's server, and not a zombie or another one that got its pid after a crash.</summary>
    private static bool IsServer(int pid, string[] lines)
    {
        try
        {
            using var process = Process.GetProcessById(pid);
            if (
                process.ProcessName != "postgres"
                || (OperatingSystem.IsLinux() && File.ReadAllText($"/proc/{pid}/cmdline") == "")
            )
                return false;
            if (lines.Length > 7 && lines[7].Trim() == "ready" && Answers(lines[4]))
                return true;

            // Line 3 is when the server started.
            return lines.Length < 3
                || !long.TryParse(lines[2], out var started)
                || process.StartTime.ToUniversalTime() < DateTime.UnixEpoch.AddSeconds(started + 5);
        }
        catch (Exception failure) when (failure is ArgumentException or InvalidOperationException or IOException)
        {
            return false;
        }
    }

    private static bool Answers(string socketFolder)
    {
        using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            socket.Connect(new UnixDomainSocketEndPoint(Path.Combine(socketFolder, ".s.PGSQL.5432")));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    /// <summary>The last lines after so many bytes, since those of an earlier run explain nothing; null if there are none.</summary>
    private string? LogTail(long since)
    {
        var log = File.Exists(Path.Combine(folder, Log)) ? File.ReadAllBytes(Path.Combine(folder, Log)) : [];
        return log.Length > since
            ? string.Join('\n', Encoding.UTF8.GetString(log.AsSpan((int)since)).TrimEnd().Split('\n').TakeLast(5))
            : null;
    }
}
