using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Access;

/// <summary>Checks of the names in a request.</summary>
public static class RequestText
{
    public static string Name(string of, string name)
    {
        if (Names.Fault(name) is { } fault)
            throw new InputException($"The name of the {of} {fault}.");
        return name.Trim();
    }

    public static string OptionalName(string of, string name) => name is "" ? "" : Name(of, name);

    public static string Actor(string name) => Name("actor", name is "" ? "unknown" : name);
}
