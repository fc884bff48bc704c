namespace Sojourn.Text;

/// <summary>The kinds of value that an option can take.</summary>
public enum ValueKind
{
    /// <summary>A name or a label.</summary>
    Text,

    /// <summary>The path of a file.</summary>
    Path,

    /// <summary>Any number.</summary>
    Number,

    /// <summary>A number, or "cv" to leave it to cross-validation.</summary>
    TunedNumber,

    /// <summary>A whole number within a range.</summary>
    WholeNumber,

    /// <summary>One of a few words.</summary>
    Choice,

    /// <summary>On or off.</summary>
    Switch,

    /// <summary>Names, which the command line separates by commas.</summary>
    Names,

    /// <summary>Texts, for each of which the command line repeats the option.</summary>
    Texts,

    /// <summary>Preferences, for each of which the command line repeats the option.</summary>
    Preferences,
}

/// <summary>What the value of an option looks like.</summary>
public sealed record ValueForm(ValueKind Kind)
{
    /// <summary>The word that leaves a tuned number to cross-validation.</summary>
    public const string CrossValidated = "cv";

    /// <summary>The words of a choice.</summary>
    public string[] Choices { get; init; } = [];

    /// <summary>The range of a whole number.</summary>
    public (int Least, int Most) Range { get; init; }
}
