using System.Text.Json;
using Hl7.Fhir.Model;
using Hl7.Fhir.Serialization;
using Hl7.Fhir.Utility;
using Hl7.Fhir.Validation;
using Sojourn.Estimation;
using Sojourn.TrialFiles;
using static Sojourn.Fhir.JsonMembers;

namespace Sojourn.Fhir;

/// <summary>Collects resources from Bundles, NDJSON and single resources, in any order.</summary>
public sealed class FhirInput
{
    /// <summary>How many of a resource's invalid elements a message names.</summary>
    private const int ElementsNamed = 3;

    private static readonly JsonReaderOptions Json = new() { AllowMultipleValues = true, MaxDepth = 128 };

    // Whatever does not fit the R4 model is an error, since a misspelt element would otherwise read as an absent one.
    private readonly FhirJsonDeserializer firely = new(
        new DeserializerSettings()
            .UsingMode(DeserializationMode.NoOverflow)
            .Enforcing([
                CodedValidationException.CHOICE_TYPE_NOT_ALLOWED_CODE,
                CodedValidationException.REPEATING_ELEMENT_CANNOT_CONTAIN_NULL_CODE,
            ])
    );

    private readonly Dictionary<string, string> keysByUrl = [];
    private readonly HashSet<string> typesRead;

    /// <param name="mapping">Decides which types of resource are read. A fault in any other stops nothing.</param>
    public FhirInput(V1.FhirMapping mapping)
    {
        typesRead = [.. mapping.ResourceTypes()];
        Export = new BulkExport(Diagnostics);
    }

    internal List<InputResource> Resources { get; } = [];

    /// <summary>The notices from reading.</summary>
    internal ImportDiagnostics Diagnostics { get; } = new();

    internal BulkExport Export { get; }

    public FhirInput AddFile(string path) => Add(path, FileBytes.Load(path).Bytes);

    /// <param name="name">What messages call this part of the input.</param>
    /// <param name="content">JSON in UTF-8, or in UTF-16, and gzipped or not.</param>
    public FhirInput Add(string name, ArraySegment<byte> content)
    {
        var text = Utf8(name, content).AsSpan();
        if (text.TrimStart(" \t\r\n"u8).StartsWith("<"u8))
            throw new InputException($"{name} is XML. Export FHIR as JSON or NDJSON.");

        var reader = new Utf8JsonReader(text, Json);
        var line = 1;
        var previousStart = 0;
        try
        {
            while (reader.Read())
            {
                var start = (int)reader.TokenStartIndex;
                line += text[previousStart..start].Count((byte)'\n');
                previousStart = start;
                using var value = JsonDocument.ParseValue(ref reader);
                AddJson(value.RootElement, $"{name} line {line}", fullUrl: null);
            }
        }
        catch (JsonException fault)
        {
            throw new InputException($"{name} is not JSON, or is cut short, at line {fault.LineNumber + 1}.");
        }
        catch (InvalidOperationException)
        {
            throw new InputException(
                $"{name} line {line} has a text or a value that cannot be read, such as half of a surrogate pair."
            );
        }

        return this;
    }

    /// <summary>The type and id that a reference names; null if it names none.</summary>
    internal string? Resolve(ResourceReference? reference, string type)
    {
        if (reference?.Reference is not { } url)
            return null;
        return keysByUrl.GetValueOrDefault(url) ?? KeyOf(url, type);
    }

    /// <summary>The type and id of the Patient that a resource is, or is about; null if it names none.</summary>
    internal string? PatientKeyOf(InputResource resource) =>
        resource.Content is Patient ? resource.Key : Resolve(resource.PatientReference, "Patient");

    /// <summary>The type and id in a URL, as in Patient/7; null if it has none.</summary>
    /// <param name="type">For a URN, which names no type itself.</param>
    private static string? KeyOf(string url, string? type)
    {
        var isSearch = url.Contains('?');
        if (isSearch)
            return null;
        if (url.StartsWith("urn:", StringComparison.Ordinal))
            return $"{type}/{url.Split(':')[^1]}";

        var withoutVersion = url.Split("/_history/")[0];
        var segments = withoutVersion.Split('/');
        return segments.Length < 2 ? null : $"{segments[^2]}/{segments[^1]}";
    }

    private static ArraySegment<byte> Utf8(string name, ArraySegment<byte> content)
    {
        var (saved, encoding) = TextDecoding.Detect(FileBytes.Unzip(name, content));
        var text = TextDecoding.ToUtf8(saved, encoding);
        if (encoding.IsSingleByte || !System.Text.Unicode.Utf8.IsValid(text))
            throw new InputException($"{name} is not text in UTF-8, as FHIR must be.");
        return text;
    }

    private static JsonElement[] Items(JsonElement bundle, string name, string place)
    {
        var member = Member(bundle, name);
        return member.ValueKind switch
        {
            JsonValueKind.Array => [.. member.EnumerateArray()],
            JsonValueKind.Undefined => [],
            _ => throw new InputException($"{place}: the Bundle's '{name}' is not a list."),
        };
    }

    private void AddJson(JsonElement json, string place, string? fullUrl)
    {
        var type = TextOf(json, "resourceType");
        if (type is not null)
            Export.CountResource(type);
        switch (type)
        {
            case null when BulkExport.IsManifest(json):
                Export.AddManifest(json, place);
                break;
            case null when BulkExport.IsLogEntry(json):
                Export.AddLogEntry(json, place);
                break;
            case null:
                throw new InputException($"{place} is not a FHIR resource: it has no resourceType.");
            case "Bundle":
                AddBundle(json, place);
                break;
            case "ResearchStudy":
                // It is expected in an export, though only the references to it are used.
                break;
            default:
                if (typesRead.Contains(type))
                    AddResource(json, type, place, fullUrl);
                else if (ModelInfo.SupportedResources.Contains(type))
                    NoteUnread(type, place);
                else
                    throw new InputException($"{place} has a resourceType that FHIR R4 does not have.");
                break;
        }
    }

    private void NoteUnread(string type, string place)
    {
        var advice = type is "Encounter" ? " To count them as contacts, set encountersAreContacts in the mapping." : "";
        Diagnostics.Notice("other resource", place, $"{type} resources are not read.{advice}");
    }

    private void AddResource(JsonElement json, string type, string place, string? fullUrl)
    {
        var content = Parse(json, place, type);
        var key = content.Id is null ? null : $"{type}/{content.Id}";
        if (fullUrl is not null)
        {
            key ??= KeyOf(fullUrl, type);
            if (key is not null)
                RememberUrl(fullUrl, key, place);
        }

        Resources.Add(new InputResource(key, place, content));
    }

    private void RememberUrl(string fullUrl, string key, string place)
    {
        if (keysByUrl.TryGetValue(fullUrl, out var earlierKey) && earlierKey != key)
            throw new InputException($"{place} has the fullUrl of another resource.");
        keysByUrl[fullUrl] = key;
    }

    /// <summary>
    /// Entries are parsed one by one, so that a fault in a type of resource that is not read stops nothing.
    /// </summary>
    private void AddBundle(JsonElement bundle, string place)
    {
        if (Items(bundle, "link", place).Any(link => TextOf(link, "relation") is "next"))
        {
            var message = "The Bundle is one page of several. Make sure that the others are imported too.";
            Diagnostics.Notice("incomplete export", place, message);
        }

        foreach (var (index, entry) in Items(bundle, "entry", place).Index())
        {
            var entryPlace = $"{place} entry {index + 1}";
            var request = Member(entry, "request");
            if (TextOf(request, "method") is "DELETE")
                AddDeletion(TextOf(request, "url") ?? "", entryPlace);
            else
                AddJson(Member(entry, "resource"), entryPlace, TextOf(entry, "fullUrl"));
        }
    }

    private void AddDeletion(string url, string place)
    {
        var key = KeyOf(url, type: null);
        if (key is null)
            throw new InputException($"{place} deletes a resource without naming its type and id.");
        if (key.Split('/')[0] is "Patient" or "ResearchSubject")
        {
            throw new InputException(
                $"{place} deletes a patient. To remove one, import the complete trial with a reason."
            );
        }

        Resources.Add(new InputResource(key, place, Content: null));
    }

    private DomainResource Parse(JsonElement json, string place, string type)
    {
        try
        {
            return (DomainResource)firely.DeserializeResource(json.GetRawText());
        }
        catch (DeserializationFailedException failure)
        {
            // Firely's own messages quote values, which may be names.
            var elements = failure
                .Exceptions.Take(ElementsNamed)
                .Select(fault => $"{(fault as ExtendedCodedException)?.InstancePath ?? type} ({fault.ErrorCode})");
            throw new InputException(
                $"{place} is not a valid FHIR R4 {type}: an element is unknown, or its value has the wrong form, "
                    + $"at {string.Join(", ", elements)}."
            );
        }
    }
}
