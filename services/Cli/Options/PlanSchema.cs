using System.Diagnostics;
using System.Text.Json.Nodes;
using Sojourn.Text;

namespace Sojourn.Cli;

/// <summary>The JSON schema of plan files. A test holds docs/plan.schema.json to it.</summary>
internal static class PlanSchema
{
    private const string Weight = """{ "type": "number", "minimum": 0, "maximum": 1 }""";

    private const string Preference = $$"""
        { "oneOf": [
            { "type": "array", "items": {{Weight}} },
            { "type": "object", "additionalProperties": {{Weight}} },
            { "type": "string" }
        ] }
        """;

    private const string TunedNumber = $$"""
        { "oneOf": [{ "type": "number" }, { "type": "string", "enum": ["{{ValueForm.CrossValidated}}"] }] }
        """;

    public static string Write()
    {
        var properties = new JsonObject { [PlanFile.SchemaKey] = new JsonObject { ["type"] = "string" } };
        foreach (var key in PlanKey.All)
        {
            var property = JsonNode.Parse(SchemaOf(key.Form))!.AsObject();
            property.Insert(0, "description", key.Description);
            properties[key.Name] = property;
        }

        return PlanFile.Format(
            new()
            {
                [PlanFile.SchemaKey] = "http://json-schema.org/draft-07/schema#",
                ["title"] = "Sojourn analysis plan",
                ["type"] = "object",
                ["additionalProperties"] = false,
                ["properties"] = properties,
            }
        );
    }

    private static string SchemaOf(ValueForm form) =>
        form.Kind switch
        {
            // A label such as an arm's may be written as a number.
            ValueKind.Text => """{ "type": ["string", "number"] }""",
            ValueKind.Path => """{ "type": "string" }""",
            ValueKind.Number => """{ "type": "number" }""",
            ValueKind.TunedNumber => TunedNumber,
            ValueKind.WholeNumber =>
                $$"""{ "type": "integer", "minimum": {{form.Range.Least}}, "maximum": {{form.Range.Most}} }""",
            ValueKind.Choice => $$"""{ "enum": ["{{string.Join("\", \"", form.Choices)}}"] }""",
            ValueKind.Switch => """{ "type": "boolean" }""",
            ValueKind.Names => """{ "type": "array", "items": { "type": "string" } }""",
            ValueKind.Texts =>
                """{ "type": ["array", "string", "number"], "items": { "type": ["string", "number"] } }""",
            ValueKind.Preferences => $$"""{ "type": "array", "items": {{Preference}} }""",
            _ => throw new UnreachableException($"The schema has no form for {form.Kind}."),
        };
}
