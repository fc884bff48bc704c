using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>The states that an option lists. An item that is no state's name may be several, with commas.</summary>
internal static class StateList
{
    /// <summary>For use while the file is read, before all its states are known.</summary>
    public static bool Has(IReadOnlyList<string> listed, string state, bool matchCase)
    {
        var names = listed.SelectMany(item => OptionSyntax.List(item).Append(item));
        return names.Any(name => matchCase ? name == state : Names.IndexOf([state], name) == 0);
    }

    /// <summary>The positions of the listed states, each once and in ascending order.</summary>
    /// <exception cref="InputException">One of them is not among the states.</exception>
    public static int[] Find(IReadOnlyList<string> listed, string[] states, string flag)
    {
        int Position(string name) =>
            Lookup.Require(states, name, $"{flag} names a state '{name}' that the file does not have.");

        var names = listed.SelectMany(item => Names.IndexOf(states, item) >= 0 ? [item] : OptionSyntax.List(item));
        return [.. names.Select(Position).Distinct().Order()];
    }
}
