using System.Diagnostics;

namespace Sojourn.PrivatePostgres;

/// <summary>conda-forge's build of PostgreSQL, installed by micromamba. Windows lays it out otherwise.</summary>
internal static class CondaForgeBuild
{
    /// <summary>Whether it has been fetched, or micromamba is there to fetch it.</summary>
    public static bool IsAvailable(int major) =>
        !OperatingSystem.IsWindows() && (File.Exists(CompletionMark(major)) || FindMicromamba() is not null);

    /// <summary>Returns the folder of the binaries, fetching them unless they are there.</summary>
    public static async Task<string> FetchAsync(int major, Action<string> tell, CancellationToken cancellation)
    {
        var home = Home(major);
        async Task InstallAsync(string work)
        {
            tell($"Fetching PostgreSQL {major} from conda-forge (once).");
            PrivateFolder.Discard(home);
            string[] arguments =
            [
                "create",
                "--yes",
                "--quiet",
                "--always-copy",
                $"--root-prefix={work}",
                $"--prefix={home}",
                "--override-channels",
                "--channel=conda-forge",
                $"postgresql={major}",
            ];
            var create = new ProcessStartInfo(FindMicromamba()!, arguments);
            var (succeeded, output) = await ChildProcess.RunAsync(create, cancellation);
            if (!succeeded)
                throw new PrivatePostgresException($"micromamba failed ({output.Split('\n')[^1].Trim()}).");

            await BinariesCache.PrepareAsync(home, cancellation);
            await File.WriteAllTextAsync(CompletionMark(major), "", cancellation);
        }

        await BinariesCache.FetchOnceAsync(CompletionMark(major), InstallAsync, cancellation);
        return Path.Combine(home, "bin");
    }

    private static string Home(int major) => Path.Combine(BinariesCache.Folder(), $"postgresql-{major}-conda-forge");

    /// <summary>
    /// The binaries hold their own path, so they cannot be installed aside and then moved into place.
    /// </summary>
    private static string CompletionMark(int major) => Path.Combine(Home(major), "complete");

    private static string? FindMicromamba() => ChildProcess.Find("micromamba");
}
