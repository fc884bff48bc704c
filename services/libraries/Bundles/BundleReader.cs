using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Google.Protobuf;
using Sojourn.Estimation;

namespace Sojourn.Bundles;

/// <summary>
/// Opens a bundle that nobody vouches for. Nothing is extracted, so no name in it is ever used as a path, and every
/// size is capped.
/// </summary>
internal sealed class BundleReader : IDisposable
{
    /// <summary>In bytes, for the events and the data, which are read as streams.</summary>
    private const long LargestFile = 4L << 30;

    /// <summary>For what is held in memory whole: any other file, and a single event.</summary>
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

        if (zip.Entries.Any(IsTooLarge))
        {
            throw new InputException(
                $"The bundle holds a file that is too large: the limit is {LargestFile >> 30} GB for events and data, "
                    + $"and {LargestMessage >> 20} MB for the others."
            );
        }

        if (zip.GetEntry(BundleFiles.Manifest) is null)
            throw new InputException($"This is not a Sojourn bundle: it has no {BundleFiles.Manifest}.");
    }

    public string[] EntryNames { get; }

    /// <summary>
    /// Reads the version first and alone, since a newer manifest may have fields that this version does not know.
    /// </summary>
    public V1.BundleManifest Manifest()
    {
        using var json = JsonDocument.Parse(Text(BundleFiles.Manifest));
        var version = json.RootElement.GetProperty("formatVersion").GetInt32();
        if (version is < 1 or > BundleFiles.LatestFormat)
        {
            throw new InputException(
                $"The bundle has format version {version}, "
                    + $"and this Sojourn reads versions up to {BundleFiles.LatestFormat}. It needs a newer Sojourn."
            );
        }

        return Message<V1.BundleManifest>(BundleFiles.Manifest);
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
        while (TryReadLine(reader, line))
        {
            var recorded = JsonParser.Default.Parse<V1.RecordedEvent>(line.ToString());
            if (recorded?.Event is null)
                throw new InvalidDataException("a line has no event");
            yield return recorded;
        }
    }

    public void Dispose() => zip.Dispose();

    private static bool IsTooLarge(ZipArchiveEntry entry)
    {
        var isStreamed =
            entry.FullName is BundleFiles.Events or BundleFiles.Data or BundleFiles.Visits or BundleFiles.Later;
        return entry.Length > (isStreamed ? LargestFile : LargestMessage);
    }

    /// <summary>False at the end of the file. Unlike StreamReader.ReadLine, it caps the length of a line.</summary>
    private static bool TryReadLine(StreamReader reader, StringBuilder line)
    {
        line.Clear();
        while (true)
        {
            var character = reader.Read();
            if (character < 0)
                return line.Length > 0;
            if (character == '\n')
                return true;

            line.Append((char)character);
            if (line.Length > LargestMessage)
                throw new InvalidDataException("an event is too long");
        }
    }

    private string Text(string name)
    {
        using var reader = new StreamReader(Open(name), Encoding.UTF8);
        return reader.ReadToEnd();
    }

    private Stream Open(string name) =>
        zip.GetEntry(name)?.Open() ?? throw new InvalidDataException($"{name} is missing");
}
