using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Google.Protobuf;
using Sojourn.Estimation;

namespace Sojourn.Bundles;

/// <summary>Opens a bundle that nobody vouches for. Nothing is extracted, so no name in it is ever used as a path, and every size is capped.</summary>
internal sealed class BundleReader : IDisposable
{
    private const long LargestFile = 4L << 30;
    private const int LargestMessage = 64 << 20;

    private readonly ZipArchive zip;

    public BundleReader(Stream bundle)
    {
        try
        {
            zip = new(bundle, ZipArchiveMode.Read, leaveOpen: true);
            EntryNames = [.. zip.Entries.Select(entry => entry.FullName)];
        }
        catch (InvalidDataException)
        {
            throw new InputException(
                "This is not a Sojourn bundle: it is no zip file, or one that is damaged or cut short."
            );
        }

        if (
            zip.Entries.FirstOrDefault(entry =>
                entry.Length > (entry.FullName is BundleFiles.Events or BundleFiles.Data ? LargestFile : LargestMessage)
            )
            is not null
        )
            throw new InputException(
                $"The bundle holds a file that is too large: the limit is {LargestFile >> 30} GB for events and data, and {LargestMessage >> 20} MB for the others."
            );
        if (zip.GetEntry(BundleFiles.Manifest) is null)
            throw new InputException($"This is not a Sojourn bundle: it has no {BundleFiles.Manifest}.");
    }

    public string[] EntryNames { get; }

    /// <summary>Reads the version first and alone, since a newer manifest may have fields that this version does not know.</summary>
    public V1.BundleManifest Manifest()
    {
        using var json = JsonDocument.Parse(Text(BundleFiles.Manifest));
        return json.RootElement.GetProperty("formatVersion").GetInt32() is not BundleFiles.FormatVersion and var version
            ? throw new InputException(
                $"The bundle has format version {version}, and this Sojourn reads version {BundleFiles.FormatVersion}. It needs a newer Sojourn."
            )
            : Message<V1.BundleManifest>(BundleFiles.Manifest);
    }

    public T Message<T>(string name)
        where T : IMessage, new() => JsonParser.Default.Parse<T>(Text(name));

    public string Hash(string name)
    {
        using var content = Open(name);
        return Convert.ToHexStringLower(SHA256.HashData(content));
    }

    public IEnumerable<V1.RecordedEvent> Events()
    {
        using var reader = new StreamReader(Open(BundleFiles.Events), Encoding.UTF8);
        var line = new StringBuilder();
        for (int character; (character = reader.Read()) >= 0 || line.Length > 0; )
        {
            if (character is not ('\n' or -1))
            {
                if (line.Append((char)character).Length > LargestMessage)
                    throw new InvalidDataException("an event is too long");
                continue;
            }

            yield return JsonParser.Default.Parse<V1.RecordedEvent>(line.ToString()) is { Event: not null } recorded
                ? recorded
                : throw new InvalidDataException("a line has no event");
            line.Clear();
        }
    }

    public void Dispose() => zip.Dispose();

    private string Text(string name)
    {
        using var reader = new StreamReader(Open(name), Encoding.UTF8);
        return reader.ReadToEnd();
    }

    private Stream Open(string name) =>
        zip.GetEntry(name)?.Open() ?? throw new InvalidDataException($"{name} is missing");
}
