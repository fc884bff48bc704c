using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;

namespace Sojourn.PrivatePostgres;

/// <summary>
/// Runs PostgreSQL's programs in the cluster's folder. They refuse root, so root runs them as an unprivileged user.
/// That user cannot walk through root's private folders, so on Linux they inherit the folder open, and reach it through
/// /proc. No folder's permissions are widened.
/// </summary>
internal sealed class ServerAccount
{
    private const int NoDescriptor = -1;

    /// <summary>O_RDONLY, and without O_CLOEXEC, so that a child inherits the descriptor.</summary>
    private const int ReadOnlyInheritable = 0;

    private readonly string folder;
    private readonly string binaries;

    /// <summary>Null where the programs run as this process's own user.</summary>
    private readonly string? user;

    private ServerAccount(string folder, string binaries, string? user)
    {
        this.folder = folder;
        this.binaries = binaries;
        this.user = user;
    }

    /// <summary>A line to add to a failure that the spelling of a path may have caused; otherwise empty.</summary>
    public string PathAdvice =>
        OperatingSystem.IsWindows() && !Ascii.IsValid(folder + binaries)
            ? "\nOn Windows, PostgreSQL may need paths without accented or non-Latin letters. "
                + @"Set SOJOURN_POSTGRES_CACHE and --data-dir to folders such as C:\sojourn\cache and C:\sojourn\data."
            : "";

    public static async Task<ServerAccount> ForAsync(string folder, string binaries, CancellationToken cancellation)
    {
        if (OperatingSystem.IsWindows())
            return new(WindowsProcesses.AsciiPath(folder), WindowsProcesses.AsciiPath(binaries), user: null);
        if (!Environment.IsPrivilegedProcess)
            return new(folder, binaries, user: null);

        string[] printOwner = OperatingSystem.IsMacOS() ? ["stat", "-f", "%Su", folder] : ["stat", "-c", "%U", folder];
        var (foundOwner, owner) = await ChildProcess.RunAsync(new("/usr/bin/env", printOwner), cancellation);
        if (foundOwner && owner != "root")
            return new(folder, binaries, owner);

        var (hasPostgresUser, _) = await ChildProcess.RunAsync(new("/usr/bin/env", ["id", "postgres"]), cancellation);
        var account = new ServerAccount(folder, binaries, hasPostgresUser ? "postgres" : "nobody");
        await account.TakeOwnershipAsync(folder, cancellation);
        return account;
    }

    /// <summary>
    /// Makes a folder the server's own, with all in it, as root's copy of a store needs. No link is followed.
    /// </summary>
    public async Task TakeOwnershipAsync(string path, CancellationToken cancellation)
    {
        if (user is null)
            return;

        var chown = File.Exists("/usr/sbin/chown") ? "/usr/sbin/chown" : "/bin/chown";
        var (succeeded, output) = await ChildProcess.RunAsync(new(chown, ["-R", "-P", "-h", user, path]), cancellation);
        if (!succeeded)
        {
            throw new PrivatePostgresException(
                $"The folder {path} cannot be given to the user {user}, as whom PostgreSQL has to run: {output}"
            );
        }
    }

    /// <param name="tool">initdb or pg_ctl.</param>
    /// <param name="data">
    /// The data folder's name. It goes in PGDATA, as pg_ctl would pass an argument through a shell.
    /// </param>
    /// <param name="file">An option such as --log, and the name of its file in the folder.</param>
    public async Task<(bool Succeeded, string Output)> RunAsync(
        string tool,
        string data,
        string[] arguments,
        CancellationToken cancellation,
        (string Flag, string Name)? file = null
    )
    {
        var descriptor = NoDescriptor;
        if (user is not null && OperatingSystem.IsLinux())
            descriptor = Open(Encoding.UTF8.GetBytes(folder + '\0'), ReadOnlyInheritable);
        var isInherited = descriptor >= 0;
        try
        {
            var folderForChild = isInherited ? $"/proc/self/fd/{descriptor}" : folder;
            var start = new ProcessStartInfo(PostgresBinaries.Tool(binaries, tool), arguments)
            {
                WorkingDirectory = folderForChild,
            };
            if (file is var (flag, name))
            {
                var path = isInherited ? Path.Combine(folderForChild, name) : name;
                start.ArgumentList.Add($"{flag}={path}");
            }

            if (user is not null)
                start.UserName = user;
            SetEnvironment(start.Environment, Path.Combine(folderForChild, data));
            return await ChildProcess.RunAsync(start, cancellation, leavesServer: arguments is ["start", ..]);
        }
        finally
        {
            if (isInherited)
                _ = Close(descriptor);
        }
    }

    /// <summary>
    /// The user's own PGPORT, PGHOST and the like are meant for another server, so they are left out.
    /// </summary>
    private static void SetEnvironment(IDictionary<string, string?> environment, string dataFolder)
    {
        var postgresVariables = environment.Keys.Where(name => name.StartsWith("PG", StringComparison.Ordinal));
        foreach (var name in postgresVariables.ToArray())
            environment.Remove(name);
        environment["PGDATA"] = dataFolder;
        environment["LC_ALL"] = "C";
    }

    // .NET opens no folders, and opens nothing that a child inherits.
    [DllImport("libc", EntryPoint = "open")]
    private static extern int Open(byte[] path, int flags);

    [DllImport("libc", EntryPoint = "close")]
    private static extern int Close(int descriptor);
}
