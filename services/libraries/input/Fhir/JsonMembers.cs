using System.Text.Json;

namespace Sojourn.Fhir;

/// <summary>Reads the members of JSON that may have any shape. One of another kind is taken as absent.</summary>
internal static class JsonMembers
{
    /// <summary>An undefined element if there is no such member.</summary>
    public static JsonElement Member(JsonElement json, string name) =>
        json.ValueKind == JsonValueKind.Object && json.TryGetProperty(name, out var member) ? member : default;

    public static string? TextOf(JsonElement json, string name)
    {
        var member = Member(json, name);
        return member.ValueKind == JsonValueKind.String ? member.GetString() : null;
    }

    public static long? Number(JsonElement json, string name)
    {
        var member = Member(json, name);
        return member.ValueKind == JsonValueKind.Number && member.TryGetInt32(out var number) ? number : null;
    }

    public static JsonElement[] List(JsonElement json, string name)
    {
        var member = Member(json, name);
        return member.ValueKind == JsonValueKind.Array ? [.. member.EnumerateArray()] : [];
    }
}
