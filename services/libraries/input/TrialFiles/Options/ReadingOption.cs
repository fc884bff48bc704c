using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>One option for reading a file, and what each interface calls it.</summary>
/// <param name="Flag">Its name on the command line.</param>
/// <param name="Placeholder">What stands for its value in the help.</param>
/// <param name="Apply">Sets it from what was typed, which is one text for each use of the flag.</param>
public sealed record ReadingOption(
    string Flag,
    string Placeholder,
    string Description,
    ValueForm Form,
    Func<ReadOptions, string[], ReadOptions> Apply
)
{
    /// <summary>Its key in a plan file, its field in the API, and its name on the web form.</summary>
    public string Key => OptionSyntax.KeyOf(Flag);

    /// <summary>Whether it also applies to a table that holds no histories, such as one of new patients.</summary>
    public bool IsForAnyTable { get; init; }
}

/// <summary>
/// Options for reading a file as someone typed them: for each flag, a text for each time that it was used.
/// </summary>
public sealed class TypedOptions : OrderedDictionary<string, string[]>
{
    public TypedOptions() { }

    public TypedOptions(IDictionary<string, string[]> others)
        : base(others) { }

    /// <exception cref="Estimation.InputException">A text is not a value of its option.</exception>
    public ReadOptions Parse()
    {
        var options = new ReadOptions();
        foreach (var option in ReadingOptions.All)
        {
            if (TryGetValue(option.Flag, out var texts))
                options = option.Apply(options, texts);
        }

        return options;
    }

    /// <summary>The same as arguments of a command. A switch has no text.</summary>
    public IEnumerable<string> Arguments() =>
        this.SelectMany(pair =>
            pair.Value is [] ? [pair.Key] : pair.Value.SelectMany(text => new[] { pair.Key, text })
        );
}
