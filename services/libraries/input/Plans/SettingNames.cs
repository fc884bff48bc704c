using System.Text.RegularExpressions;
using Sojourn.Text;

namespace Sojourn.Plans;

/// <summary>
/// Lets each interface call a setting by its own name. An error from a library marks a setting as `tau`, and a
/// setting with its value as `missing: CompleteCases`. These methods rewrite the marks, and leave other text alone.
/// </summary>
public static partial class SettingNames
{
    /// <summary>As in --missing complete-cases.</summary>
    public static string ForCommandLine(string message) => Rewrite(message, AsFlag);

    /// <summary>
    /// As in `missing: MISSING_VALUES_COMPLETE_CASES`. This is still a mark, so a client can rewrite it.
    /// </summary>
    public static string ForApi(string message) =>
        Rewrite(message, (option, choice) =>
            choice is null ? $"`{option.Name}`" : $"`{option.Name}: {ApiName(option, choice)}`"
        );

    /// <summary>As in “Missing values: leave those patients out”. What the form lacks is named by its flag.</summary>
    public static string ForWebForm(string message) => Rewrite(message, AsLabel);

    private static string AsFlag(PlanOption option, Enum? choice) =>
        choice is null ? option.Flag : $"{option.Flag} {OptionSyntax.Spell(choice)}";

    private static string AsLabel(PlanOption option, Enum? choice)
    {
        if (option.Label is null)
            return AsFlag(option, choice);
        if (choice is null)
            return $"“{option.Label}”";
        return option.ChoiceLabels.TryGetValue(OptionSyntax.Spell(choice), out var shown)
            ? $"“{option.Label}: {shown}”"
            : AsFlag(option, choice);
    }

    private static string ApiName(PlanOption option, Enum choice) =>
        option.Field.EnumType.FindValueByNumber(Convert.ToInt32(choice)).Name;

    private static string Rewrite(string message, Func<PlanOption, Enum?, string> spell)
    {
        string Spelled(Match mark)
        {
            var option = PlanOptions.All.FirstOrDefault(option => option.Name == mark.Groups["name"].Value);
            if (option is null)
                return mark.Value;
            var value = mark.Groups["value"].Value;
            if (value is "")
                return spell(option, null);
            var choice = option.Members.FirstOrDefault(member =>
                value == member.ToString() || value == ApiName(option, member)
            );
            return choice is null ? mark.Value : spell(option, choice);
        }

        return Mark().Replace(message, Spelled);
    }

    [GeneratedRegex(@"`(?<name>\w+)(: (?<value>\w+))?`")]
    private static partial Regex Mark();
}
