using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Google.Protobuf;
using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.Bundles;

/// <summary>
/// Opens a bundle that nobody vouches for. Nothing is extracted, so no name in it is ever used as a path, and every
/// size is capped.
/// </summary>
internal sealed class BundleReader : IDisposable
{
    /// <summary>In bytes, for the events, the data and the rules, which are read as streams.</summary>
    private const long LargestFile = 4L << 30;

    /// <summary>For what is held in memory whole: any other file, and a single line.</summary>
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
                $"The bundle holds a file that is too large: the limit is {LargestFile >> 30} GB for events, data "
                    + $"and rules, and {LargestMessage >> 20} MB for the others."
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
        foreach (var recorded in Lines<V1.RecordedEvent>(BundleFiles.Events))
        {
            if (recorded.Event is null)
                throw new InvalidDataException("a line has no event");
            yield return recorded;
        }
    }

    /// <summary>Each line has a chunk, and a rule's first line has its summary too.</summary>
    public List<Chunked<V1.Rule, V1.RuleChunk>> Rules()
    {
        List<Chunked<V1.Rule, V1.RuleChunk>> rules = [];
        List<V1.RuleChunk> chunks = [];
        foreach (var part in Lines<V1.ReadRuleResponse>(BundleFiles.Rules))
        {
            if (part.Rule is not null)
            {
                chunks = [];
                rules.Add(new(part.Rule, chunks));
            }

            if (rules is [] || part.Chunk is null)
                throw new InvalidDataException($"a line of {BundleFiles.Rules} is no part of a rule");
            chunks.Add(part.Chunk);
        }

        return rules;
    }

    public IEnumerable<V1.RuleEvent> Promotions() => Lines<V1.RuleEvent>(BundleFiles.Promotions);

    public void Dispose() => zip.Dispose();

    private static bool IsTooLarge(ZipArchiveEntry entry)
    {
        var isTable = entry.FullName is BundleFiles.Data or BundleFiles.Visits or BundleFiles.Later;
        var isStreamed = isTable || entry.FullName is BundleFiles.Events or BundleFiles.Rules;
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
                throw new InvalidDataException("a line is too long");
        }
    }

    private IEnumerable<T> Lines<T>(string name)
        where T : IMessage, new()
    {
        using var reader = new StreamReader(Open(name), Encoding.UTF8);
        var line = new StringBuilder();
        while (TryReadLine(reader, line))
            yield return JsonParser.Default.Parse<T>(line.ToString());
    }

    private string Text(string name)
    {
        using var reader = new StreamReader(Open(name), Encoding.UTF8);
        return reader.ReadToEnd();
    }

    private Stream Open(string name) =>
        zip.GetEntry(name)?.Open() ?? throw new InvalidDataException($"{name} is missing");
}
