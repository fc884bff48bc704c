namespace Sojourn.PrivatePostgres;

/// <summary>
/// A PostgreSQL cluster in a data folder, which other users cannot connect to. Runs that overlap share one server:
/// each holds a shared lock, and the last to leave stops it. A server that a killed run left behind is taken over.
/// </summary>
public sealed class PrivateCluster : IAsyncDisposable
{
    private const string DataName = "data";
    private const string LogName = "server.log";
    private const string OwnerRole = "sojourn";
    private const string CommonSettings = "log_checkpoints = off\njit = off\n";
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
    private IServerAddress? address;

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
    public string ConnectionString => address!.ConnectionStringFor(OwnerRole);

    /// <summary>As the role that the services run as, which the owner has to make.</summary>
    public string ServiceConnectionString => address!.ConnectionStringFor("sojourn_service");

    /// <summary>Held by one run at a time, while it joins or leaves.</summary>
    private string TurnLock => Path.Combine(folder, "turn.lock");

    /// <summary>Shared by all runs that are using the server.</summary>
    private string PresenceLock => Path.Combine(folder, "presence.lock");

    private string PidFile => Path.Combine(DataPath, "postmaster.pid");

    private string DataPath => Path.Combine(folder, DataName);

    private string LogPath => Path.Combine(folder, LogName);

    /// <param name="dataFolder">The cluster goes in its subfolder "postgres".</param>
    /// <param name="tell">Hears of a download.</param>
    /// <exception cref="PrivatePostgresException">There is no PostgreSQL to be had, or it does not start.</exception>
    public static Task<PrivateCluster> StartAsync(
        string dataFolder,
        Action<string> tell,
        CancellationToken cancellation
    ) => StartAsync(dataFolder, prefersLoopback: OperatingSystem.IsWindows(), tell, cancellation);

    /// <param name="prefersLoopback">For a new cluster. One that exists keeps its kind of address.</param>
    internal static async Task<PrivateCluster> StartAsync(
        string dataFolder,
        bool prefersLoopback,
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
            await cluster.JoinAsync(binaries, prefersLoopback, cancellation);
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
            address!.Release();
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

    private async Task JoinAsync(string binaries, bool prefersLoopback, CancellationToken cancellation)
    {
        using var turn = await FileLock.ExclusiveAsync(TurnLock, cancellation);
        account = await ServerAccount.ForAsync(folder, binaries, cancellation);
        if (!Directory.Exists(DataPath))
            await InitialiseAsync(prefersLoopback, cancellation);

        var passwordFile = Path.Combine(DataPath, LoopbackAddress.PasswordName);
        address = File.Exists(passwordFile)
            ? new LoopbackAddress(folder, File.ReadAllText(passwordFile))
            : new SocketFolderAddress(folder, account);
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
            address!.Adopt(postmaster);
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
    private async Task InitialiseAsync(bool onLoopback, CancellationToken cancellation)
    {
        foreach (var abandoned in Directory.GetDirectories(folder, "new-*"))
            PrivateFolder.Discard(abandoned);

        // initdb wants an empty folder, so the password moves in afterwards.
        var passwordDraft = Path.Combine(folder, LoopbackAddress.PasswordName);
        if (onLoopback)
            await File.WriteAllTextAsync(passwordDraft, LoopbackAddress.NewPassword(), cancellation);

        var name = $"new-{Guid.NewGuid():N}";
        var authentication = onLoopback ? LoopbackAddress.Authentication : SocketFolderAddress.Authentication;
        string[] arguments =
        [
            $"--username={OwnerRole}",
            .. authentication,
            "--encoding=UTF8",
            "--locale=C",
            "--data-checksums",
        ];
        (string, string)? password = onLoopback ? ("--pwfile", LoopbackAddress.PasswordName) : null;
        var (succeeded, output) = await account!.RunAsync("initdb", name, arguments, cancellation, password);
        if (!succeeded)
        {
            throw new PrivatePostgresException(
                $"PostgreSQL cannot create its data folder in {folder}:\n{output}{account.PathAdvice}"
            );
        }

        var draft = Path.Combine(folder, name);
        var addressSettings = onLoopback ? LoopbackAddress.Settings : SocketFolderAddress.Settings;
        var settingsFile = Path.Combine(draft, "postgresql.conf");
        await File.AppendAllTextAsync(settingsFile, $"\n{addressSettings}{CommonSettings}", cancellation);
        if (onLoopback)
            File.Move(passwordDraft, Path.Combine(draft, LoopbackAddress.PasswordName));
        Directory.Move(draft, DataPath);
    }

    private async Task<(bool Succeeded, string Output)> LaunchAsync(CancellationToken cancellation)
    {
        // The pid in a file left by a crash may since have gone to another process, which would make PostgreSQL refuse
        // to start.
        File.Delete(PidFile);
        var isInUse = IsInUse();
        var options = await address!.ReserveAsync(isInUse, cancellation);

        string[] arguments = ["start", "--wait", "--timeout=600", $"--options={options}"];
        var launch = await account!.RunAsync("pg_ctl", DataName, arguments, CancellationToken.None, ("--log", LogName));
        if (!launch.Succeeded && !isInUse)
            address.Release();
        return launch;
    }

    /// <summary>
    /// The last lines after so many bytes, since those of an earlier run explain nothing; null if there are none.
    /// </summary>
    private string? LogTail(long since)
    {
        var text = ServerFile.Read(LogPath, since);
        if (text is "")
            return null;

        var lines = text.TrimEnd().Split('\n');
        return string.Join('\n', lines.TakeLast(LogLinesShown));
    }
}
