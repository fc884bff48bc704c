using System.CommandLine;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Cli;

/// <summary>
/// An analysis written down beforehand: a JSON object whose keys are the options of `analyze` in camelCase, and "file".
/// It is turned into the arguments that the command line has not given, so both go through the same checks.
/// </summary>
internal static class PlanFile
{
    public const string Flag = "--plan";

    private static readonly string[] NotInPlans =
    [
        Flag,
        "--format",
        "--report",
        "--details",
        "--data-dir",
        "--database",
        "--server",
        "--no-store",
    ];
    private static readonly string[] Paths = ["file", "subjects", "responses"],
        Lists = ["covariates", "confounders", "absorbing"],
        Numbers = ["tau", "lambda", "sigma", "depth", "sweep", "algorithmVersion"];

    /// <summary>The keys that a plan can have.</summary>
    public static string[] Keys =>
        ["file", .. new AnalyzeCommand().Options.Where(option => !NotInPlans.Contains(option.Name)).Select(KeyOf)];

    /// <summary>The further arguments that a command's plan file stands for. Keys that the command has no use for are passed over.</summary>
    public static string[] Arguments(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        if (
            command.Options.FirstOrDefault(option => option.Name == Flag) is not Option<string> flag
            || parsed.GetResult(flag) is not { Tokens: [{ Value: var path }] }
        )
            return [];
        bool Has(string name) =>
            command.Options.Any(option => option.Name == name && parsed.GetResult(option) is not null);
        var namesData =
            command.Arguments is not [var operand]
            || parsed.GetResult(operand) is { Tokens.Count: > 0 }
            || Has("--snapshot");

        // To analyse a stored trial by a plan must not import the plan's file into it, which could never be undone.
        var namesTrial = command is AnalyzeCommand && Has("--trial");
        var keys = Keys;
        List<string> arguments = [];
        foreach (var (key, value) in Load(path).Where(pair => pair.Key != "$schema" && pair.Value is not null))
        {
            if (key is "cohort")
                throw new InputException(
                    $"{path} is a plan in the API's form, as bundles hold it, and not a plan file. `sojourn verify` repeats a bundle, and its report gives the command."
                );
            if (!keys.Contains(key))
                throw new InputException(
                    $"{path} has a key '{key}' that a plan cannot have. {Names.Hint(keys, key)}".TrimEnd()
                );
            var texts = Texts(key, value!, path)
                .Select(text =>
                    Paths.Contains(key) && text != "-"
                        ? Path.GetFullPath(text, Path.GetDirectoryName(Path.GetFullPath(path))!)
                        : text
                );
            if ((key is "file" or "snapshot" && namesData) || (key is "file" && namesTrial))
                continue;
            if (key == "file")
                arguments.AddRange(texts);
            else if (
                command.Options.FirstOrDefault(option => KeyOf(option) == key) is { } option
                && parsed.GetResult(option) is null or { Implicit: true }
            )
                arguments.AddRange(
                    option is Option<bool>
                        ? texts
                            .Where(text => text != "false")
                            .Select(text => text == "true" ? option.Name : $"{option.Name}={text}")
                        : texts.SelectMany(text => new[] { option.Name, text })
                );
        }

        return [.. arguments];
    }

    /// <summary>The plan that a command line amounts to. Paths are whole, so that it can be saved anywhere.</summary>
    public static string Write(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        var plan = new JsonObject();
        if (parsed.GetResult(command.Arguments[0]) is { Tokens: [var file] })
            plan["file"] = Node("file", file.Value);
        foreach (
            var option in command.Options.Where(option =>
                !NotInPlans.Contains(option.Name) && parsed.GetResult(option) is { Implicit: false }
            )
        )
        {
            var (key, texts) = (KeyOf(option), parsed.GetResult(option)!.Tokens.Select(token => token.Value));
            plan[key] =
                option is Option<bool> ? true
                : Lists.Contains(key) ? new JsonArray([.. texts.SelectMany(Flags.List).Select(text => Node(key, text))])
                : option is Option<string[]> ? new JsonArray([.. texts.Select(text => Node(key, text))])
                : Node(key, texts.Single());
        }

        return plan.ToJsonString(new() { WriteIndented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping })
            + '\n';
    }

    private static string KeyOf(Option option) =>
        JsonNamingPolicy.CamelCase.ConvertName(
            string.Concat(option.Name[2..].Split('-').Select(word => char.ToUpperInvariant(word[0]) + word[1..]))
        );

    private static JsonNode Node(string key, string text) =>
        key == "weights" && PlanOptions.Preference(text, "--weights") is var preference
            ? preference.ByState.Count > 0
                ? new JsonObject(
                    preference.ByState.Select(pair => KeyValuePair.Create(pair.Key, (JsonNode?)pair.Value))
                )
                : new JsonArray([.. preference.Weights.Select(weight => (JsonNode)weight)])
            : Numbers.Contains(key) && NumberText.TryParse(text, out var number)
                ? number
                : Paths.Contains(key) && text != "-"
                    ? Path.GetFullPath(text)
                    : text;

    private static IEnumerable<string> Texts(string key, JsonNode value, string path)
    {
        string Scalar(JsonNode? node) =>
            node is JsonValue
                ? node.ToString()
                : throw new InputException($"In {path}, '{key}' does not have the form that the schema gives.");
        string Weights(JsonNode? node) =>
            node switch
            {
                JsonArray weights => string.Join(',', weights.Select(Scalar)),
                JsonObject byState => string.Join(',', byState.Select(pair => $"{pair.Key}={Scalar(pair.Value)}")),
                _ => node?.GetValueKind() == JsonValueKind.String
                    ? Scalar(node)
                    : throw new InputException(
                        $"In {path}, 'weights' must be a list of preferences, such as [[0, 1, 0]]."
                    ),
            };

        return value is not JsonArray items ? [key == "weights" ? Weights(value) : Scalar(value)]
            : Lists.Contains(key) ? [string.Join(',', items.Select(Scalar))]
            : items.Select(item => key == "weights" ? Weights(item) : Scalar(item));
    }

    private static JsonObject Load(string path)
    {
        try
        {
            return JsonNode.Parse(
                    File.ReadAllText(path),
                    documentOptions: new()
                    {
                        AllowTrailingCommas = true,
                        CommentHandling = JsonCommentHandling.Skip,
                        AllowDuplicateProperties = false,
                    }
                ) as JsonObject
                ?? throw new InputException($"The plan {path} must be a JSON object.");
        }
        catch (Exception failure)
            when (failure is JsonException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"The plan {path} cannot be read: {failure.Message}");
        }
    }
}
