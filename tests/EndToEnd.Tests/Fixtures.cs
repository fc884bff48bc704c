using System.IO.Compression;
using Sojourn.Storage;

namespace Sojourn.EndToEnd.Tests;

/// <summary>What earlier releases stored.</summary>
internal static class Fixtures
{
    /// <summary>Fills an empty database with the store of a format, such as "format-1".</summary>
    public static async Task LoadStoreAsync(string format, string connectionString)
    {
        var file = File.OpenRead(Repository.File($"tests/fixtures/{format}/store.sql.gz"));
        using var dump = new StreamReader(new GZipStream(file, CompressionMode.Decompress));
        await using var owner = Database.Open(connectionString);
        await owner.ExecuteAsync(await dump.ReadToEndAsync(Child.Cancellation), [], Child.Cancellation);
    }
}
