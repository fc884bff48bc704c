using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>A file read with the options that were given, and with guesses where those are not enough.</summary>
/// <param name="Options">The given options and the guessed ones together.</param>
public sealed record FirstReading(TrialFile File, TypedOptions Options, IReadOnlyList<Guess> Guesses)
{
    /// <summary>The first round may only find the id, which the second needs to see the layout.</summary>
    private const int MostRounds = 2;

    /// <summary>A guess is used only if the file then has no fault. Otherwise the first result stands.</summary>
    /// <exception cref="InputException">The file cannot be read with the given options or with any guess.</exception>
    public static FirstReading Of(TrialSource source, TypedOptions given)
    {
        TrialFile file;
        try
        {
            file = TrialFile.Read(source, given.Parse());
        }
        catch (InputException) when (!given.ContainsKey("--enters"))
        {
            if (Guessed(source, given) is { } guessed)
                return guessed;
            throw;
        }

        var asGiven = new FirstReading(file, given, []);

        // These layouts may have taken a time and a status by their names, which the command should spell out.
        var isSettled =
            file.Faults.Count == 0
            && (given.ContainsKey("--enters") || file.Layout is not (Layout.Wide or Layout.Counting));
        return isSettled ? asGiven : Guessed(source, given) ?? asGiven;
    }

    private static FirstReading? Guessed(TrialSource source, TypedOptions given)
    {
        var options = new TypedOptions(given);
        List<Guess> guesses = [];
        for (var round = 0; round < MostRounds; round++)
        {
            var further = OrNull(() => LayoutGuess.For(new Reading(source, options.Parse())));
            if (further is null or [])
                return null;
            foreach (var guess in further)
                options[guess.Flag] = [.. options.GetValueOrDefault(guess.Flag, []), guess.Value];
            guesses.AddRange(further);
            if (OrNull(() => TrialFile.Read(source, options.Parse())) is { Faults.Count: 0 } file)
                return new(file, options, guesses);
        }

        return null;
    }

    private static T? OrNull<T>(Func<T> read)
        where T : class
    {
        try
        {
            return read();
        }
        catch (InputException)
        {
            return null;
        }
    }
}
