using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;

namespace Sojourn.PrivatePostgres;

/// <summary>
/// Runs PostgreSQL's programs in the cluster's folder. They refuse root, so root runs them as an unprivileged user. That
/// user cannot walk through root's private folders, so on Linux they inherit the folder open, and reach it through /proc.
/// No folder's permissions are widened.
/// </summary>
internal sealed class ServerAccount
{
    private readonly string folder,
        binaries;
    private readonly string? user;

    private ServerAccount(string folder, string binaries, string? user) =>
        (this.folder, this.binaries, this.user) = (folder, binaries, user);

    public static async Task<ServerAccount> ForAsync(string folder, string binaries, CancellationToken cancellation)
    {
        if (OperatingSystem.IsWindows() || !Environment.IsPrivilegedProcess)
            return new(folder, binaries, null);
        var (found, owner) = await ChildProcess.RunAsync(
            new(
                "/usr/bin/env",
                OperatingSystem.IsMacOS() ? ["stat", "-f", "%Su", folder] : ["stat", "-c", "%U", folder]
            ),
            cancellation
        );
        if (found && owner != "root")
            return new(folder, binaries, owner);
        var account = new ServerAccount(
            folder,
            binaries,
            (await ChildProcess.RunAsync(new("/usr/bin/env", ["id", "postgres"]), cancellation)).Succeeded
                ? "postgres"
                : "nobody"
        );
        await account.TakeAsync(folder, cancellation);
        return account;
    }

    /// <summary>Makes a folder the server's own, with all in it, as root's copy of a store needs. No link is followed.</summary>
    public async Task TakeAsync(string path, CancellationToken cancellation)
    {
        if (
            user is not null
            && await ChildProcess.RunAsync(
                new(File.Exists("/usr/sbin/chown") ? "/usr/sbin/chown" : "/bin/chown", ["-R", "-P", "-h", user, path]),
                cancellation
            )
                is (false, var output)
        )
            throw new PrivatePostgresException(
                $"The folder {path} cannot be given to the user {user}, as whom PostgreSQL has to run: {output}"
            );
    }

    /// <param name="tool">initdb or pg_ctl.</param>
    /// <param name="data">The data folder's name. It goes in PGDATA, as pg_ctl would pass an argument through a shell.</param>
    /// <param name="log">The name of the file in the folder for pg_ctl's --log.</param>
    public async Task<(bool Succeeded, string Output)> RunAsync(
        string tool,
        string data,
        string[] arguments,
        CancellationToken cancellation,
        string? log = null
    )
    {
        var inherited =
            user is not null && OperatingSystem.IsLinux() ? Open(Encoding.UTF8.GetBytes(folder + '\0'), 0) : -1;
        try
        {
            var seen = inherited < 0 ? folder : $"/proc/self/fd/{inherited}";
            var start = new ProcessStartInfo(PostgresBinaries.Tool(binaries, tool), arguments)
            {
                WorkingDirectory = seen,
            };
            if (log is not null)
                start.ArgumentList.Add($"--log={(inherited < 0 ? log : Path.Combine(seen, log))}");
            if (user is not null)
                start.UserName = user;
            foreach (
                var name in start
                    .Environment.Keys.Where(name => name.StartsWith("PG", StringComparison.Ordinal))
                    .ToArray()
            )
                start.Environment.Remove(name);
            (start.Environment["PGDATA"], start.Environment["LC_ALL"]) = (Path.Combine(seen, data), "C");
            return await ChildProcess.RunAsync(start, cancellation);
        }
        finally
        {
            if (inherited >= 0)
                _ = Close(inherited);
        }
    }

    // .NET opens no folders, and opens nothing that a child inherits.
    [DllImport("libc", EntryPoint = "open")]
    private static extern int Open(byte[] path, int flags);

    [DllImport("libc", EntryPoint = "close")]
    private static extern int Close(int descriptor);
}
