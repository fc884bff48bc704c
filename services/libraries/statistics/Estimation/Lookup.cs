using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>Finds a trial's column, state or label by the name that a user gave.</summary>
internal static class Lookup
{
    /// <summary>
    /// The position of the name. If it is not there, the refusal gives the nearest match and the choices.
    /// </summary>
    /// <param name="absent">The sentence with which the refusal begins.</param>
    public static int Require(IReadOnlyList<string> names, string wanted, string absent)
    {
        var index = Names.IndexOf(names, wanted);
        return index >= 0 ? index : throw new InputException($"{absent} {Names.Choices(names, wanted)}");
    }
}
