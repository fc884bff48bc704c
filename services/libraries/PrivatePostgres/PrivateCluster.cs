using System.Text;

namespace Sojourn.PrivatePostgres;

/// <summary>
/// A PostgreSQL cluster in a data folder, reachable only through a socket that other users cannot open. Runs that
/// overlap share one server: each holds a shared lock, and the last to leave stops it. A server that a killed run left
/// behind is taken over.
/// </summary>
public sealed class PrivateCluster : IAsyncDisposable
{
    private const string DataName = "data";
    private const string LogName = "server.log";
    private const string OwnerRole = "sojourn";
    private const int MostFailedLaunches = 5;
    private const int LogLinesShown = 5;

    /// <summary>
    /// Recovery after a crash, or a shutdown that a killed run began, has to finish within this time.
    /// </summary>
    private static readonly TimeSpan StartTimeout = TimeSpan.FromMinutes(10);

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);

    private static readonly TimeSpan WatchInterval = TimeSpan.FromSeconds(1);

    /// <summary>The pause after a launch grows by this much with each one that has failed.</summary>
    private static readonly TimeSpan RelaunchBackoff = TimeSpan.FromMilliseconds(200);

    private readonly string folder;
    private ServerAccount? account;
    private FileStream? presence;
    private string socketFolder = "";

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
    public string ConnectionString => ConnectionStringFor(OwnerRole);

    /// <summary>As the role that the services run as, which the owner has to make.</summary>
    public string ServiceConnectionString => ConnectionStringFor("sojourn_service");

    /// <summary>Held by one run at a time, while it joins or leaves.</summary>
    private string TurnLock => Path.Combine(folder, "turn.lock");

    /// <summary>Shared by all runs that are using the server.</summary>
    private string PresenceLock => Path.Combine(folder, "presence.lock");

    /// <summary>Names the socket's folder, which the pid file does only until the server stops.</summary>
    private string SocketRecord => Path.Combine(folder, "socket-folder");

    private string PidFile => Path.Combine(DataPath, "postmaster.pid");

    private string DataPath => Path.Combine(folder, DataName);

    private string LogPath => Path.Combine(folder, LogName);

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
            var major = ExistingMajorVersion(dataFolder);
            var binaries = await PostgresBinaries.FindAsync(major, tell, cancellation);
            var parent = PrivateFolder.Create(dataFolder);
            var cluster = new PrivateCluster(PrivateFolder.Create(Path.Combine(parent, "postgres")));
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

    /// <summary>Starts the server again whenever it dies, at the same address, until this is cancelled.</summary>
    /// <param name="tell">Hears of each restart, and of each one that fails.</param>
    public async Task KeepRunningAsync(Action<string> tell, CancellationToken cancellation)
    {
        while (!cancellation.IsCancellationRequested)
        {
            try
            {
                await Task.Delay(WatchInterval, cancellation);
                if (PostmasterFile.Read(PidFile).IsServerRunning())
                    continue;

                tell("The private PostgreSQL has stopped, and is being started again.");
                using var turn = await FileLock.ExclusiveAsync(TurnLock, cancellation);
                await EnsureReadyAsync(cancellation);
            }
            catch (Exception failure) when (failure is PrivatePostgresException or IOException)
            {
                tell(failure.Message);
            }
            catch (OperationCanceledException)
            {
                return;
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (presence is null)
            return;
        using var turn = await FileLock.ExclusiveAsync(TurnLock, CancellationToken.None);
        await presence.DisposeAsync();
        presence = null;

        if (IsInUse())
            return;

        string[] arguments = ["stop", "--mode=fast", "--wait"];
        var (stopped, _) = await account!.RunAsync("pg_ctl", DataName, arguments, CancellationToken.None);
        if (stopped)
            PrivateFolder.Discard(socketFolder);
    }

    /// <summary>The version of PostgreSQL that made the cluster; null if there is no cluster yet.</summary>
    private static int? ExistingMajorVersion(string dataFolder)
    {
        var versionFile = Path.Combine(dataFolder, "postgres", DataName, "PG_VERSION");
        if (!File.Exists(versionFile))
            return null;
        return int.TryParse(File.ReadAllText(versionFile), out var major) ? major : null;
    }

    /// <summary>Whether any run is using the server. The caller has the turn, so none joins meanwhile.</summary>
    private bool IsInUse()
    {
        using var alone = FileLock.TryExclusive(PresenceLock);
        return alone is null;
    }

    private string ConnectionStringFor(string role) =>
        $"Host={socketFolder};Username={role};Database=postgres;Port=5432;SSL Mode=Disable";

    private async Task JoinAsync(string binaries, CancellationToken cancellation)
    {
        using var turn = await FileLock.ExclusiveAsync(TurnLock, cancellation);
        account = await ServerAccount.ForAsync(folder, binaries, cancellation);
        if (!Directory.Exists(DataPath))
            await InitialiseAsync(cancellation);
        await EnsureReadyAsync(cancellation);
        presence = FileLock.Shared(PresenceLock);
    }

    /// <summary>Waits until the server is ready, and launches it whenever it is not running.</summary>
    private async Task EnsureReadyAsync(CancellationToken cancellation)
    {
        var log = new FileInfo(LogPath);
        var earlierLogBytes = log.Exists ? log.Length : 0;
        var deadline = DateTime.UtcNow + StartTimeout;
        var failedLaunches = 0;
        while (true)
        {
            var postmaster = PostmasterFile.Read(PidFile);
            var wasRunning = postmaster.IsServerRunning();
            socketFolder = postmaster.SocketFolder ?? socketFolder;
            if (wasRunning && postmaster.SaysReady)
                return;

            var (launched, output) = wasRunning ? (true, "") : await LaunchAsync(cancellation);
            if (!launched)
                failedLaunches++;
            if (failedLaunches == MostFailedLaunches || DateTime.UtcNow > deadline)
            {
                var cause = LogTail(since: launched ? 0 : earlierLogBytes) ?? output;
                throw new PrivatePostgresException($"PostgreSQL does not start in {folder}:\n{cause}");
            }

            await Task.Delay(wasRunning ? PollInterval : failedLaunches * RelaunchBackoff, cancellation);
        }
    }

    /// <summary>Builds the data folder under another name, so that a killed run never leaves half of one.</summary>
    private async Task InitialiseAsync(CancellationToken cancellation)
    {
        foreach (var abandoned in Directory.GetDirectories(folder, "new-*"))
            PrivateFolder.Discard(abandoned);

        var name = $"new-{Guid.NewGuid():N}";
        string[] arguments =
        [
            $"--username={OwnerRole}",
            "--auth-local=trust",
            "--auth-host=reject",
            "--encoding=UTF8",
            "--locale=C",
            "--data-checksums",
        ];
        var (succeeded, output) = await account!.RunAsync("initdb", name, arguments, cancellation);
        if (!succeeded)
            throw new PrivatePostgresException($"PostgreSQL cannot create its data folder in {folder}:\n{output}");

        await File.AppendAllTextAsync(
            Path.Combine(folder, name, "postgresql.conf"),
            "\nlisten_addresses = ''\nport = 5432\nunix_socket_permissions = 0700\nlog_checkpoints = off\njit = off\n",
            cancellation
        );
        Directory.Move(Path.Combine(folder, name), DataPath);
    }

    private async Task<(bool Succeeded, string Output)> LaunchAsync(CancellationToken cancellation)
    {
        // The pid in a file left by a crash may since have gone to another process, which would make PostgreSQL refuse
        // to start.
        File.Delete(PidFile);
        var addressInUse = IsInUse() && File.Exists(SocketRecord) ? File.ReadAllText(SocketRecord) : null;
        socketFolder = addressInUse is null ? NewSocketFolder() : EmptySocketFolder(addressInUse);
        await File.WriteAllTextAsync(SocketRecord, socketFolder, cancellation);
        await account!.TakeOwnershipAsync(socketFolder, cancellation);

        string[] arguments = ["start", "--wait", "--timeout=600", $"--options=-k \"{socketFolder}\""];
        var launch = await account.RunAsync("pg_ctl", DataName, arguments, CancellationToken.None, LogName);
        if (!launch.Succeeded && addressInUse is null)
            PrivateFolder.Discard(socketFolder);
        return launch;
    }

    private string NewSocketFolder()
    {
        if (Path.GetFileName(socketFolder).StartsWith("sojourn-", StringComparison.Ordinal))
            PrivateFolder.Discard(socketFolder);
        return PrivateFolder.ForSockets();
    }

    /// <summary>
    /// Runs that outlive the server look for it where it was. Its socket's lock is stale, as its pid is.
    /// </summary>
    private static string EmptySocketFolder(string path)
    {
        foreach (var leftover in Directory.GetFiles(PrivateFolder.Create(path), ".s.PGSQL.*"))
            File.Delete(leftover);
        return path;
    }

    /// <summary>
    /// The last lines after so many bytes, since those of an earlier run explain nothing; null if there are none.
    /// </summary>
    private string? LogTail(long since)
    {
        var log = File.Exists(LogPath) ? File.ReadAllBytes(LogPath) : [];
        if (log.Length <= since)
            return null;

        var text = Encoding.UTF8.GetString(log.AsSpan((int)since));
        var lines = text.TrimEnd().Split('\n');
        return string.Join('\n', lines.TakeLast(LogLinesShown));
    }
}
