using System.Collections;
using System.Diagnostics;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Plans;

/// <summary>One option of an analysis: a field of the plan's message, and what each interface calls it.</summary>
public sealed class PlanOption
{
    /// <summary>In every enumeration of the contracts, 0 is "unspecified" and 1 is the default.</summary>
    private const int DefaultChoice = 1;

    /// <summary>The fields that lead from the plan to this option's own, which is the last.</summary>
    private readonly List<FieldDescriptor> path = [];

    /// <param name="flag">Its name on the command line. A plan file's key is the same in camelCase.</param>
    /// <param name="field">Its place in the plan's message, such as cohort.arm_column.</param>
    /// <param name="description">Its help text.</param>
    public PlanOption(string flag, string field, string description)
    {
        Flag = flag;
        Description = description;
        foreach (var name in field.Split('.'))
        {
            var owner = path.Count == 0 ? V1.Plan.Descriptor : path[^1].MessageType;
            path.Add(owner.Fields[name]);
        }
    }

    public string Flag { get; }

    public string Description { get; }

    /// <summary>What stands for the value in the help, such as COLUMN. A choice shows its words instead.</summary>
    public string Placeholder { get; init; } = "";

    /// <summary>Whether a number is left to cross-validation unless it is given.</summary>
    public bool IsTuned { get; init; }

    /// <summary>Whether a list of texts is given by repeating the flag, and not with commas.</summary>
    public bool IsRepeatable { get; init; }

    /// <summary>The range of a whole number.</summary>
    public (int Least, int Most) Range { get; init; }

    /// <summary>Its label on the web form; null if the form does not have it.</summary>
    public string? Label { get; init; }

    /// <summary>The choices that the web form offers, by their words, with what it shows for each.</summary>
    public OrderedDictionary<string, string> ChoiceLabels { get; init; } = [];

    /// <summary>The word of the choice that is the default under the method auto, if that is another.</summary>
    public string? DefaultUnderAuto { get; init; }

    /// <summary>False for a choice whose first member is not simply its default.</summary>
    public bool HasFixedDefault { get; init; } = true;

    public FieldDescriptor Field => path[^1];

    /// <summary>Its name in JSON, by which the libraries' errors also call it.</summary>
    public string Name => Field.JsonName;

    public ValueForm Form => new(Kind) { Choices = [.. Members.Select(OptionSyntax.Spell)], Range = Range };

    /// <summary>The members of a choice's enumeration, the default first.</summary>
    internal IEnumerable<Enum> Members =>
        Field.FieldType == FieldType.Enum
            ? Enum.GetValues(Field.EnumType.ClrType).Cast<Enum>().Skip(DefaultChoice)
            : [];

    private ValueKind Kind =>
        Field.FieldType switch
        {
            FieldType.Enum => ValueKind.Choice,
            FieldType.String when IsRepeatable => ValueKind.Texts,
            FieldType.String => Field.IsRepeated ? ValueKind.Names : ValueKind.Text,
            FieldType.Double => IsTuned ? ValueKind.TunedNumber : ValueKind.Number,
            FieldType.Int32 => ValueKind.WholeNumber,
            FieldType.Message when Field.MessageType == V1.Preference.Descriptor => ValueKind.Preferences,
            _ => throw new UnreachableException($"No kind of option is defined for the field {Field.FullName}."),
        };

    /// <summary>Sets the field from a value as it was typed. A list is added to.</summary>
    /// <exception cref="InputException">The text is not a value of this option.</exception>
    public void Set(V1.Plan plan, string text)
    {
        var owner = OwnerIn(plan);
        var source = $"`{Name}`";
        switch (Kind)
        {
            case ValueKind.Text:
                Field.Accessor.SetValue(owner, text);
                break;
            case ValueKind.TunedNumber when text == ValueForm.CrossValidated:
                Field.Accessor.Clear(owner);
                break;
            case ValueKind.Number or ValueKind.TunedNumber:
                Field.Accessor.SetValue(owner, OptionText.Number(text, source));
                break;
            case ValueKind.WholeNumber:
                Field.Accessor.SetValue(owner, OptionText.WholeNumber(text, source, Range.Least, Range.Most));
                break;
            case ValueKind.Choice:
                var chosen = OptionText.Choice(Form.Choices, text, $"{source} cannot be '{text}'.");
                Field.Accessor.SetValue(owner, Members.ElementAt(chosen));
                break;
            case ValueKind.Names:
                foreach (var name in OptionSyntax.List(text))
                    ListIn(owner).Add(name);
                break;
            case ValueKind.Texts:
                ListIn(owner).Add(text);
                break;
            case ValueKind.Preferences:
                ListIn(owner).Add(OptionText.Preference(text, source));
                break;
            default:
                throw new UnreachableException($"A plan has no option of the kind {Kind}.");
        }
    }

    /// <summary>
    /// What to type to get the field as it is: one text for each use of the flag, and none for the default.
    /// </summary>
    public string[] Texts(V1.Plan plan)
    {
        var owner = OwnerIn(plan.Clone());
        if (Field.HasPresence && !Field.Accessor.HasValue(owner))
            return [];
        return Field.Accessor.GetValue(owner) switch
        {
            "" or IList { Count: 0 } => [],
            0 when !Field.HasPresence => [],
            Enum choice => IsDefault(choice, plan) ? [] : [OptionSyntax.Spell(choice)],
            IList<string> texts when IsRepeatable => [.. texts],
            IList<string> names => [string.Join(',', names)],
            IList<V1.Preference> preferences => [.. preferences.Select(OptionText.Of)],
            var value => [$"{value}"],
        };
    }

    /// <summary>Makes the choice of the method auto, if the plan has that method and makes no choice itself.</summary>
    internal void FillInForAuto(V1.Plan plan)
    {
        if (DefaultIn(plan) is { } word && Convert.ToInt32(Field.Accessor.GetValue(OwnerIn(plan))) < DefaultChoice)
            Set(plan, word);
    }

    private string? DefaultIn(V1.Plan plan) => plan.Rule?.Method == V1.Method.Auto ? DefaultUnderAuto : null;

    private bool IsDefault(Enum choice, V1.Plan plan) =>
        Convert.ToInt32(choice) < DefaultChoice
        || (HasFixedDefault && OptionSyntax.Spell(choice) == (DefaultIn(plan) ?? Form.Choices[0]));

    private IList ListIn(IMessage owner) => (IList)Field.Accessor.GetValue(owner);

    /// <summary>The message that holds the field, which is created if the plan lacks it.</summary>
    private IMessage OwnerIn(V1.Plan plan)
    {
        IMessage owner = plan;
        foreach (var step in path[..^1])
        {
            if (!step.Accessor.HasValue(owner))
                step.Accessor.SetValue(owner, step.MessageType.Parser.ParseFrom(ByteString.Empty));
            owner = (IMessage)step.Accessor.GetValue(owner);
        }

        return owner;
    }
}
