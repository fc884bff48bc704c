using System.Text.Json;

namespace Sojourn.Access;

/// <summary>Reads a token's grants, each ROLE:TRIAL, from wherever its issuer puts them.</summary>
internal static class Grants
{
    /// <summary>Only single roles can be granted, so "none" and "any" are not among the names.</summary>
    private static readonly Dictionary<string, Roles> RoleNames = Enum.GetValues<Roles>()
        .Where(role => int.IsPow2((int)role))
        .ToDictionary(role => role.ToString().ToLowerInvariant());

    /// <summary>
    /// The roles for each trial. What is no grant belongs to another application, and is passed over.
    /// </summary>
    /// <param name="claim">A claim's name, or a path with dots such as realm_access.roles.</param>
    public static Dictionary<string, Roles> Read(JsonElement payload, string claim)
    {
        IEnumerable<string> texts = Find(payload, claim) switch
        {
            { ValueKind: JsonValueKind.Array } list => list.EnumerateArray().Select(item => item.ToString()),
            { ValueKind: JsonValueKind.String } text => Split(text.GetString()!, claim),
            _ => [],
        };

        Dictionary<string, Roles> rolesByTrial = [];
        foreach (var text in texts)
        {
            if (Parse(text) is var (role, trial))
                rolesByTrial[trial] = rolesByTrial.GetValueOrDefault(trial) | role;
        }

        return rolesByTrial;
    }

    private static (Roles Role, string Trial)? Parse(string text)
    {
        if (text.Split(':', 2) is not [var roleName, { Length: > 0 } trial])
            return null;
        return RoleNames.TryGetValue(roleName, out var role) ? (role, trial) : null;
    }

    /// <summary>A name can have dots of its own, as a URL does, so the whole path is tried as a name first.</summary>
    private static JsonElement? Find(JsonElement parent, string path)
    {
        if (parent.ValueKind != JsonValueKind.Object)
            return null;
        if (parent.TryGetProperty(path, out var value))
            return value;

        foreach (var child in parent.EnumerateObject())
        {
            var prefix = $"{child.Name}.";
            var isOnPath = path.StartsWith(prefix, StringComparison.Ordinal);
            if (isOnPath && Find(child.Value, path[prefix.Length..]) is { } found)
                return found;
        }

        return null;
    }

    /// <summary>
    /// A trial's name may have spaces, and "read:lung 2" must not open the trial "lung". So a text that begins as a
    /// grant is split only if all its words are grants, or if it is OAuth's scope, which is always a list.
    /// </summary>
    private static string[] Split(string text, string claim)
    {
        var words = text.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        var isList = claim is "scope" or "scp" || Parse(text) is null || words.All(word => Parse(word) is not null);
        return isList ? words : [text];
    }
}
