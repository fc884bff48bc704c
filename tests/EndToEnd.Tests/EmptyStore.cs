using Sojourn.Hosting;
using Sojourn.PrivatePostgres;

namespace Sojourn.EndToEnd.Tests;

/// <summary>
/// A data folder whose schemas are built. A copy takes a tenth of the time of initdb and the migrations, so tests that
/// are not about a first run start from one.
/// </summary>
internal static class EmptyStore
{
    private static readonly Lazy<Task<string>> Template = new(BuildAsync);

    public static async Task CopyToAsync(string dataFolder) =>
        _ = (await Child.RunAsync(new("cp", ["-Rp", $"{await Template.Value}/.", dataFolder]))).Success;

    /// <summary>Starts PostgreSQL on a copy.</summary>
    public static async Task<PrivateCluster> StartAsync(string dataFolder)
    {
        await CopyToAsync(dataFolder);
        return await PrivateCluster.StartAsync(dataFolder, _ => { }, Child.Cancellation);
    }

    /// <summary>Starts `sojourn serve` on a copy, on free ports.</summary>
    public static async Task<Child> ServeAsync(string dataFolder)
    {
        await CopyToAsync(dataFolder);
        string[] arguments = ["serve", "--http-port", "0", "--grpc-port", "0", "--data-dir", dataFolder];
        return await Child.ListeningAsync(Child.Program("sojourn", arguments));
    }

    private static async Task<string> BuildAsync()
    {
        var folder = new TempFolder();
        AppDomain.CurrentDomain.ProcessExit += (_, _) => folder.Dispose();
        await using var cluster = await PrivateCluster.StartAsync(folder.Path, _ => { }, CancellationToken.None);
        var settings = new ServiceSettings { Database = cluster.ConnectionString };
        await Migrator.RunAsync(settings, Cli.Backend.Modules, CancellationToken.None);
        return folder.Path;
    }
}
