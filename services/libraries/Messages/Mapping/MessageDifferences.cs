using System.Collections;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace Sojourn.Messages;

/// <summary>Where two messages of one type differ, field by field, so that a field added later is compared too.</summary>
public static class MessageDifferences
{
    /// <param name="tolerance">How far two numbers may differ, relative to the larger or to 1.</param>
    /// <param name="wholeLists">Whether a list that differs is shown whole, and not item by item.</param>
    public static IEnumerable<(string Path, string First, string Second)> Between(
        IMessage first,
        IMessage second,
        double tolerance = 0,
        bool wholeLists = false
    )
    {
        return Compare("", first, second);

        IEnumerable<(string, string, string)> Compare(string path, object? a, object? b) =>
            (a, b) switch
            {
                (IMessage x, IMessage y) => x
                    .Descriptor.Fields.InDeclarationOrder()
                    .SelectMany(field =>
                        Compare($"{path}{(path is "" ? "" : ".")}{field.JsonName}", Value(field, x), Value(field, y))
                    ),
                (IDictionary x, IDictionary y) => x
                    .Keys.Cast<object>()
                    .Union(y.Keys.Cast<object>())
                    .SelectMany(key => Compare($"{path}[{key}]", x[key], y[key])),
                (IList x, IList y) when x.Count == y.Count && !wholeLists => Enumerable
                    .Range(0, x.Count)
                    .SelectMany(k => Compare($"{path}[{k}]", x[k], y[k])),
                (double x, double y)
                    when Math.Abs(x - y) <= tolerance * Math.Max(1, Math.Max(Math.Abs(x), Math.Abs(y)))
                        && double.IsFinite(x - y) => [],
                _ => Equals(a, b) ? [] : [(path, Shown(a), Shown(b))],
            };
    }

    private static object? Value(FieldDescriptor field, IMessage message) =>
        field.HasPresence && !field.Accessor.HasValue(message) ? null : field.Accessor.GetValue(message);

    private static string Shown(object? value) =>
        value switch
        {
            null or "" => "none",
            V1.Preference preference => string.Join(',', preference.Weights),
            IList list => list.Count > 12
                ? $"{list.Count} items"
                : $"[{string.Join("; ", list.Cast<object>().Select(Shown))}]",
            Enum => $"{value}".ToLowerInvariant(),
            _ => $"{value}" is { Length: > 200 } text ? $"{text[..200]}…" : $"{value}",
        };
}
