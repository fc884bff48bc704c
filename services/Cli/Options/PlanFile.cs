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
    public const string SchemaKey = "$schema";

    private static readonly JsonSerializerOptions Writing = new()
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    private static readonly JsonDocumentOptions Reading = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        AllowDuplicateProperties = false,
    };

    /// <summary>The further arguments that a command's plan file stands for.</summary>
    public static string[] Arguments(ParseResult parsed)
    {
        if (Typed(parsed, Flag) is not [var path])
            return [];
        List<string> arguments = [];
        foreach (var (name, value) in Load(path))
        {
            if (name == SchemaKey || value is null)
                continue;
            var key = KeyNamed(name, path);

            // The value's form is checked even where the command has no use for it.
            var forKey = key.ToArguments(value, path);
            if (Applies(key, parsed))
                arguments.AddRange(forKey);
        }

        return [.. arguments];
    }

    /// <summary>The plan that a command line amounts to.</summary>
    public static string Write(ParseResult parsed)
    {
        var plan = new JsonObject();
        foreach (var key in PlanKey.All)
        {
            var typed = key.Flag is null ? TypedOperand(parsed) : Typed(parsed, key.Flag);
            if (typed is not null)
                plan[key.Name] = key.ToJson(typed);
        }

        return Format(plan);
    }

    public static string Format(JsonObject json) => json.ToJsonString(Writing) + '\n';

    private static PlanKey KeyNamed(string name, string path)
    {
        if (Array.Find(PlanKey.All, key => key.Name == name) is { } found)
            return found;
        if (name is "cohort")
        {
            throw new InputException(
                $"{path} is a plan in the API's form, as bundles hold it, and not a plan file. "
                    + "`sojourn verify` repeats a bundle, and its report gives the command."
            );
        }

        var hint = Names.Hint(Array.ConvertAll(PlanKey.All, key => key.Name), name);
        throw new InputException($"{path} has a key '{name}' that a plan cannot have. {hint}".TrimEnd());
    }

    /// <summary>A key applies if the command has a use for it, and the command line has not said otherwise.</summary>
    private static bool Applies(PlanKey key, ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        var needsData =
            command.Arguments.Count == 1 && TypedOperand(parsed) is null && Typed(parsed, "--snapshot") is null;
        if (key.Flag is null)
        {
            // To analyse a stored trial by a plan must not import the plan's file into it, which could never be undone.
            var namesTrial = command is AnalyzeCommand && Typed(parsed, "--trial") is not null;
            return needsData && !namesTrial;
        }

        if (key.Flag is "--snapshot" && !needsData)
            return false;
        return OptionNamed(parsed, key.Flag) is { } option && parsed.Typed(option) is null;
    }

    private static Option? OptionNamed(ParseResult parsed, string flag) =>
        parsed.CommandResult.Command.Options.FirstOrDefault(option => option.Name == flag);

    private static string[]? Typed(ParseResult parsed, string flag) =>
        OptionNamed(parsed, flag) is { } option ? parsed.Typed(option) : null;

    private static string[]? TypedOperand(ParseResult parsed)
    {
        var operand = parsed.GetResult(parsed.CommandResult.Command.Arguments[0]);
        return operand is { Tokens: [var token] } ? [token.Value] : null;
    }

    private static JsonObject Load(string path)
    {
        try
        {
            var json = JsonNode.Parse(File.ReadAllText(path), documentOptions: Reading);
            return json as JsonObject ?? throw new InputException($"The plan {path} must be a JSON object.");
        }
        catch (Exception failure)
            when (failure is JsonException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"The plan {path} cannot be read: {failure.Message}");
        }
    }
}
