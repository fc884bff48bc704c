using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Sojourn.Bundles;

namespace Sojourn.Services.Tests;

/// <summary>Takes bundles apart, and puts them together as a forger would.</summary>
internal static class BundleEdits
{
    public static Verification Verify(byte[] bundle, VerificationOptions? options = null) =>
        Verification.Of(new MemoryStream(bundle), options ?? new(), _ => { }, RunningServices.Cancellation);

    public static Dictionary<string, string> Files(byte[] bundle)
    {
        using var zip = new ZipArchive(new MemoryStream(bundle));
        return zip.Entries.ToDictionary(entry => entry.FullName, entry => new StreamReader(entry.Open()).ReadToEnd());
    }

    public static byte[] Zip(Dictionary<string, string> files)
    {
        using var bundle = new MemoryStream();
        using (var zip = new ZipArchive(bundle, ZipArchiveMode.Create))
        {
            foreach (var (file, text) in files)
            {
                using var entry = zip.CreateEntry(file, CompressionLevel.Fastest).Open();
                entry.Write(Encoding.UTF8.GetBytes(text));
            }
        }

        return bundle.ToArray();
    }

    /// <summary>Changes one file, gives the manifest its new hash, and lets it claim another version.</summary>
    public static byte[] Forge(byte[] bundle, string file, Func<string, string> change, string? version = null)
    {
        var files = Files(bundle);
        var changed = change(files[file]);
        Assert.NotEqual(files[file], changed);
        files[file] = changed;

        var manifest = JsonNode.Parse(files["manifest.json"])!;
        manifest["files"]![file] = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(changed)));
        if (version is not null)
            manifest["softwareVersion"] = version;
        files["manifest.json"] = manifest.ToJsonString();
        return Zip(files);
    }

    /// <summary>Expects a line that has all the pieces.</summary>
    public static void ExpectLine(IEnumerable<string> lines, params string[] pieces) =>
        Assert.True(lines.Any(line => pieces.All(line.Contains)), string.Join('\n', lines.Prepend("The lines are:")));
}
