using System.CommandLine;
using System.Text.Json.Nodes;
using Sojourn.Estimation;
using Sojourn.Plans;
using Sojourn.Text;

namespace Sojourn.Cli;

/// <summary>A key of a plan file. It translates between its JSON value and what is typed on the command line.</summary>
/// <param name="Flag">The option of `analyze` that it stands for; null for the file, which is an operand.</param>
internal sealed record PlanKey(string Name, string? Flag, string Description, ValueForm Form)
{
    private const string StandardInput = "-";

    /// <summary>These say where results go and how they are shown, and not what the analysis is.</summary>
    private static readonly string[] NotInPlans =
    [
        PlanFile.Flag,
        "--format",
        "--report",
        "--details",
        "--data-dir",
        "--database",
        "--server",
        "--no-store",
    ];

    public static PlanKey File { get; } =
        new("file", null, "The trial's data. Paths are relative to the plan file.", new(ValueKind.Path));

    public static PlanKey[] All { get; } =
    [File, .. new AnalyzeCommand().Options.Where(option => !NotInPlans.Contains(option.Name)).Select(Of)];

    /// <summary>The key's value for what was typed. Paths are whole, so that the plan can be saved anywhere.</summary>
    public JsonNode ToJson(string[] typed) =>
        Form.Kind switch
        {
            ValueKind.Switch => true,
            ValueKind.Names => new JsonArray([.. typed.SelectMany(OptionSyntax.List).Select(name => (JsonNode)name)]),
            ValueKind.Texts => new JsonArray([.. typed.Select(text => (JsonNode)text)]),
            ValueKind.Preferences => new JsonArray([.. typed.Select(PreferenceToJson)]),
            ValueKind.Path => WholePath(typed[0], Environment.CurrentDirectory),
            ValueKind.Number
            or ValueKind.TunedNumber
            or ValueKind.WholeNumber when NumberText.TryParse(typed[0], out var number) => number,
            _ => typed[0],
        };

    /// <summary>The arguments that the key's value in a plan file stands for.</summary>
    public string[] ToArguments(JsonNode value, string planPath)
    {
        var texts = Texts(value, planPath);
        if (Flag is null)
            return texts;
        if (Form.Kind != ValueKind.Switch)
            return [.. texts.SelectMany(text => new[] { Flag, text })];

        // What is neither true nor false is left for the parser to refuse.
        return [.. texts.Where(text => text != "false").Select(text => text == "true" ? Flag : $"{Flag}={text}")];
    }

    private static PlanKey Of(Option option) =>
        new(OptionSyntax.KeyOf(option.Name), option.Name, option.Description ?? "", ((IFlag)option).Form);

    private static string WholePath(string path, string folder) =>
        path == StandardInput ? path : Path.GetFullPath(path, folder);

    private JsonNode PreferenceToJson(string text)
    {
        var preference = OptionText.Preference(text, Flag!);
        if (preference.ByState.Count == 0)
            return new JsonArray([.. preference.Weights.Select(weight => (JsonNode)weight)]);
        return new JsonObject(preference.ByState.Select(pair => KeyValuePair.Create(pair.Key, (JsonNode?)pair.Value)));
    }

    /// <summary>One text for each use of the flag. A single value counts as a list of one.</summary>
    private string[] Texts(JsonNode value, string planPath)
    {
        JsonNode?[] items = value is JsonArray array ? [.. array] : [value];
        if (Form.Kind == ValueKind.Preferences)
            return [.. items.Select(item => PreferenceText(item, planPath))];
        string[] texts = [.. items.Select(item => Scalar(item, planPath))];
        var folder = Path.GetDirectoryName(Path.GetFullPath(planPath))!;
        return Form.Kind switch
        {
            ValueKind.Names => [string.Join(',', texts)],
            ValueKind.Path => [.. texts.Select(path => WholePath(path, folder))],
            _ => texts,
        };
    }

    private string PreferenceText(JsonNode? node, string planPath) =>
        node switch
        {
            JsonArray weights => string.Join(',', weights.Select(weight => Scalar(weight, planPath))),
            JsonObject byState => string.Join(
                ',',
                byState.Select(pair => $"{pair.Key}={Scalar(pair.Value, planPath)}")
            ),
            JsonValue value when value.TryGetValue(out string? text) => text,
            _ => throw new InputException(
                $"In {planPath}, '{Name}' must be a list of preferences, such as [[0, 1, 0]]."
            ),
        };

    private string Scalar(JsonNode? node, string planPath)
    {
        if (node is not JsonValue)
            throw new InputException($"In {planPath}, '{Name}' does not have the form that the schema gives.");
        return node.ToString();
    }
}
