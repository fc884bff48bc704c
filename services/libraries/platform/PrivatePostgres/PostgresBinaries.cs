using System.Text.RegularExpressions;

namespace Sojourn.PrivatePostgres;

/// <summary>
/// Finds a PostgreSQL server: an installed one, or else one that is fetched into a cache.
/// </summary>
internal static partial class PostgresBinaries
{
    /// <summary>The oldest major version that Marten supports.</summary>
    private const int OldestMajor = 13;

    private static readonly string[] NeededTools = ["initdb", "pg_ctl", "postgres"];

    /// <summary>The folder with initdb, pg_ctl and postgres.</summary>
    /// <param name="major">The version that an existing data folder needs; null for the newest at hand.</param>
    public static async Task<string> FindAsync(int? major, Action<string> tell, CancellationToken cancellation)
    {
        List<(string Folder, int Major)> installed = [];
        foreach (var folder in UsualFolders().Distinct().Where(HasNeededTools))
        {
            if (await MajorVersionAsync(folder, cancellation) is not { } found)
                continue;
            if (found >= OldestMajor && (major is null || found == major))
                installed.Add((folder, found));
        }

        if (installed.Count > 0)
            return installed.MaxBy(candidate => candidate.Major).Folder;

        var missing = major is null
            ? "No PostgreSQL server is installed"
            : $"The store was made by PostgreSQL {major}, which is not installed";
        var wanted = major ?? PinnedPackage.Major;
        if (wanted != PinnedPackage.Major && !CondaForgeBuild.IsAvailable(wanted))
            throw new PrivatePostgresException($"{missing}. {InstallAdvice(major)}");
        try
        {
            return await FetchAsync(wanted, tell, cancellation);
        }
        catch (Exception failure)
            when (failure is PrivatePostgresException or IOException or UnauthorizedAccessException)
        {
            throw new PrivatePostgresException(
                $"{missing}, and it could not be fetched: {failure.Message} {InstallAdvice(major)}",
                failure
            );
        }
    }

    public static string Tool(string folder, string name) =>
        Path.Combine(folder, OperatingSystem.IsWindows() ? $"{name}.exe" : name);

    /// <summary>
    /// The pinned package is a third party's copy, so it is downloaded only where conda-forge's build cannot be had.
    /// </summary>
    private static async Task<string> FetchAsync(int major, Action<string> tell, CancellationToken cancellation)
    {
        var pinnedFits = major == PinnedPackage.Major;
        if (pinnedFits && (PinnedPackage.IsAtHand() || !CondaForgeBuild.IsAvailable(major)))
            return await PinnedPackage.FetchAsync(tell, cancellation);
        try
        {
            return await CondaForgeBuild.FetchAsync(major, tell, cancellation);
        }
        catch (PrivatePostgresException failure) when (pinnedFits)
        {
            tell(failure.Message);
            return await PinnedPackage.FetchAsync(tell, cancellation);
        }
    }

    private static bool HasNeededTools(string folder) => NeededTools.All(tool => File.Exists(Tool(folder, tool)));

    /// <summary>Null if the folder's pg_ctl does not run, or does not say.</summary>
    private static async Task<int?> MajorVersionAsync(string folder, CancellationToken cancellation)
    {
        var (succeeded, output) = await ChildProcess.RunAsync(new(Tool(folder, "pg_ctl"), ["--version"]), cancellation);
        if (!succeeded)
            return null;
        var match = Version().Match(output);
        return match.Success ? int.Parse(match.Groups[1].Value) : null;
    }

    private static IEnumerable<string> UsualFolders()
    {
        if (Environment.GetEnvironmentVariable("SOJOURN_POSTGRES_BIN") is { Length: > 0 } named)
            return [Path.GetFullPath(named)];
        (string Parent, string Pattern)[] homes =
        [
            ("/usr/lib/postgresql", "*"),
            ("/usr", "pgsql-*"),
            ("/usr/lib", "postgresql*"),
            ("/usr/local", "pgsql"),
            ("/opt/homebrew/opt", "postgresql*"),
            ("/usr/local/opt", "postgresql*"),
            ("/Applications/Postgres.app/Contents/Versions", "*"),
            (@"C:\Program Files\PostgreSQL", "*"),
        ];
        var installations = homes
            .Where(home => Path.IsPathFullyQualified(home.Parent) && Directory.Exists(home.Parent))
            .SelectMany(home => Directory.EnumerateDirectories(home.Parent, home.Pattern));
        return installations.Select(folder => Path.Combine(folder, "bin")).Concat(ChildProcess.SearchPath());
    }

    private static string InstallAdvice(int? major) => $"Install it with: {InstallCommand(major)}";

    private static string InstallCommand(int? major)
    {
        if (OperatingSystem.IsWindows())
            return $"winget install PostgreSQL.PostgreSQL.{major ?? PinnedPackage.Major}";
        if (OperatingSystem.IsMacOS())
            return $"brew install postgresql@{major ?? PinnedPackage.Major}";

        var distribution = DistributionIds();
        if (distribution.Contains("fedora") || distribution.Contains("rhel"))
            return $"sudo dnf install postgresql{major}-server";
        if (distribution.Contains("suse"))
            return $"sudo zypper install postgresql{major}-server";
        if (distribution.Contains("alpine"))
            return $"sudo apk add postgresql{major}";
        if (distribution.Contains("arch"))
            return "sudo pacman -S postgresql";
        return major is null ? "sudo apt-get install postgresql" : $"sudo apt-get install postgresql-{major}";
    }

    /// <summary>
    /// The lines ID and ID_LIKE of os-release, which name a Linux distribution and those that it derives from.
    /// </summary>
    private static string DistributionIds()
    {
        const string path = "/etc/os-release";
        if (!File.Exists(path))
            return "";
        return string.Join(' ', File.ReadLines(path).Where(line => line.StartsWith("ID", StringComparison.Ordinal)));
    }

    [GeneratedRegex(@"\(PostgreSQL\) ([0-9]+)")]
    private static partial Regex Version();
}
