using Sojourn.Plans;
using Sojourn.Text;
using Sojourn.TrialFiles;

namespace Sojourn.Gateway.Web;

/// <summary>How an upload is to be read, as a form holds it.</summary>
public sealed class ReadingForm
{
    /// <summary>What each field holds, by its option's key. A repeatable option has a value on each line.</summary>
    public Dictionary<string, string?> Fields { get; set; } = [];

    public static ReadingForm Of(TypedOptions typed)
    {
        var form = new ReadingForm();
        foreach (var option in UploadedFiles.Options.Where(option => typed.ContainsKey(option.Flag)))
        {
            form.Fields[option.Key] =
                option.Form.Kind == ValueKind.Switch ? "on" : string.Join('\n', typed[option.Flag]);
        }
        return form;
    }

    public TypedOptions ToOptions()
    {
        var typed = new TypedOptions();
        foreach (var option in UploadedFiles.Options)
        {
            var field = Fields.GetValueOrDefault(option.Key) ?? "";
            var lines = field.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
            if (lines.Length > 0)
                typed[option.Flag] = lines;
        }

        return typed;
    }

    /// <summary>A plan with the options that bear both on it and on the reading, as a second decision does.</summary>
    public V1.Plan SharedWithPlan()
    {
        var typed = ToOptions();
        var plan = new V1.Plan();
        foreach (var option in PlanOptions.All)
        {
            foreach (var text in typed.GetValueOrDefault(option.Flag, []))
                option.Set(plan, text);
        }

        return plan;
    }
}
