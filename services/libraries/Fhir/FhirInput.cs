using System.Text.Json;
using Hl7.Fhir.Model;
using Hl7.Fhir.Serialization;
using Hl7.Fhir.Validation;
using Sojourn.Estimation;
using Sojourn.TrialFiles;

namespace Sojourn.Fhir;

/// <summary>Collects resources from Bundles, NDJSON and single resources, in any order.</summary>
public sealed class FhirInput
{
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

    internal List<Sent> Resources { get; } = [];

    internal List<(string Kind, string Message, string Place)> Notices { get; } = [];

    public FhirInput AddFile(string path) => Add(path, FileBytes.Load(path).Bytes);

    /// <param name="name">What messages call this part of the input.</param>
    /// <param name="content">JSON in UTF-8, or in UTF-16, and gzipped or not.</param>
    public FhirInput Add(string name, ArraySegment<byte> content)
    {
        var text = Utf8(name, content).AsSpan();
        if (text.TrimStart(" \t\r\n"u8) is [(byte)'<', ..])
            throw new InputException($"{name} is XML. Export FHIR as JSON or NDJSON.");
        var reader = new Utf8JsonReader(text, Json);
        var (line, counted) = (1, 0);
        try
        {
            while (reader.Read())
            {
                (line, counted) = (
                    line + text[counted..(int)reader.TokenStartIndex].Count((byte)'\n'),
                    (int)reader.TokenStartIndex
                );
                using var value = JsonDocument.ParseValue(ref reader);
                Add(value.RootElement, $"{name} line {line}", fullUrl: null);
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
    internal string? Resolve(ResourceReference? reference, string type) =>
        reference?.Reference is { } url ? keysByUrl.GetValueOrDefault(url) ?? KeyOf(url, type) : null;

    private static string? KeyOf(string url, string? type) =>
        url.Contains('?') ? null
        : url.StartsWith("urn:", StringComparison.Ordinal) ? $"{type}/{url[(url.LastIndexOf(':') + 1)..]}"
        : url.Split("/_history/")[0].Split('/') is [.., var named, var id] ? $"{named}/{id}"
        : null;

    private static ArraySegment<byte> Utf8(string name, ArraySegment<byte> content)
    {
        var (saved, encoding) = TextDecoding.Detect(FileBytes.Unzip(name, content));
        var text = TextDecoding.ToUtf8(saved, encoding);
        return encoding.IsSingleByte || !System.Text.Unicode.Utf8.IsValid(text)
            ? throw new InputException($"{name} is not text in UTF-8, as FHIR must be.")
            : text;
    }

    private static JsonElement Member(JsonElement json, string name) =>
        json.ValueKind == JsonValueKind.Object && json.TryGetProperty(name, out var member) ? member : default;

    private static string? Text(JsonElement json, string name) =>
        Member(json, name) is { ValueKind: JsonValueKind.String } text ? text.GetString() : null;

    private static JsonElement[] Items(JsonElement json, string name, string place) =>
        Member(json, name) switch
        {
            { ValueKind: JsonValueKind.Array } items => [.. items.EnumerateArray()],
            { ValueKind: JsonValueKind.Undefined } => [],
            _ => throw new InputException($"{place}: the Bundle's '{name}' is not a list."),
        };

    private void Add(JsonElement json, string place, string? fullUrl)
    {
        switch (Text(json, "resourceType"))
        {
            case null when Text(json, "transactionTime") is not null:
                if (Member(json, "error") is { ValueKind: JsonValueKind.Array } errors && errors.GetArrayLength() > 0)
                    Notices.Add(
                        (
                            "incomplete export",
                            "The Bulk Data manifest lists errors, so resources may be missing.",
                            place
                        )
                    );
                break;
            case null:
                throw new InputException($"{place} is not a FHIR resource: it has no resourceType.");
            case "Bundle":
                AddBundle(json, place);
                break;
            case ("Patient" or "ResearchSubject" or "Observation" or "Condition") and var type:
                var resource = Parse(json, place, type);
                var key =
                    resource.Id is { } id ? $"{type}/{id}"
                    : fullUrl is null ? null
                    : KeyOf(fullUrl, type);
                if (
                    fullUrl is not null
                    && key is not null
                    && !keysByUrl.TryAdd(fullUrl, key)
                    && keysByUrl[fullUrl] != key
                )
                    throw new InputException($"{place} has the fullUrl of another resource.");
                Resources.Add(new(key, place, resource));
                break;
            case var other when ModelInfo.IsKnownResource(other):
                if (other is not "ResearchStudy")
                    Notices.Add(("other resource", $"{other} resources are not read.", place));
                break;
            default:
                throw new InputException($"{place} has a resourceType that FHIR R4 does not have.");
        }
    }

    /// <summary>Entries are parsed one by one, so that a fault in a type of resource that is not read stops nothing.</summary>
    private void AddBundle(JsonElement bundle, string place)
    {
        if (Items(bundle, "link", place).Any(link => Text(link, "relation") is "next"))
            Notices.Add(
                (
                    "incomplete export",
                    "The Bundle is one page of several. Make sure that the others are imported too.",
                    place
                )
            );
        foreach (var (index, entry) in Items(bundle, "entry", place).Index())
        {
            var (at, request) = ($"{place} entry {index + 1}", Member(entry, "request"));
            if (Text(request, "method") is "DELETE")
            {
                var key = KeyOf(Text(request, "url") ?? "", null)
                    ?? throw new InputException($"{at} deletes a resource without naming its type and id.");
                if (key.Split('/')[0] is "Patient" or "ResearchSubject")
                    throw new InputException(
                        $"{at} deletes a patient. To remove one, import the complete trial with a reason."
                    );
                Resources.Add(new(key, at, null));
            }
            else
            {
                Add(Member(entry, "resource"), at, Text(entry, "fullUrl"));
            }
        }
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
            var faults = failure
                .Exceptions.Take(3)
                .Select(fault =>
                    $"{(fault as Hl7.Fhir.Utility.ExtendedCodedException)?.InstancePath ?? type} ({fault.ErrorCode})"
                );
            throw new InputException(
                $"{place} is not a valid FHIR R4 {type}: an element is unknown, or its value has the wrong form, at {string.Join(", ", faults)}."
            );
        }
    }
}
