using System.Collections;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace Sojourn.Messages;

/// <summary>A field in which two messages differ, with both values as text.</summary>
public sealed record Difference(string Path, string First, string Second);

/// <summary>
/// Where two messages of one type differ, field by field, so that a field added later is compared too.
/// </summary>
public sealed class MessageDifferences
{
    private const int MostItemsShown = 12;
    private const int MostCharactersShown = 200;

    private readonly double tolerance;
    private readonly bool wholeLists;

    private MessageDifferences(double tolerance, bool wholeLists)
    {
        this.tolerance = tolerance;
        this.wholeLists = wholeLists;
    }

    /// <param name="tolerance">How far two numbers may differ, relative to the larger or to 1.</param>
    /// <param name="wholeLists">Whether a list that differs is shown whole, and not item by item.</param>
    public static IEnumerable<Difference> Between(
        IMessage first,
        IMessage second,
        double tolerance = 0,
        bool wholeLists = false
    ) => new MessageDifferences(tolerance, wholeLists).InFields("", first, second);

    private static object? Value(FieldDescriptor field, IMessage message) =>
        field.HasPresence && !field.Accessor.HasValue(message) ? null : field.Accessor.GetValue(message);

    private static string Shown(object? value) =>
        value switch
        {
            null or "" => "none",
            V1.Preference preference => string.Join(',', preference.Weights),
            IList { Count: > MostItemsShown } list => $"{list.Count} items",
            IList list => $"[{string.Join("; ", list.Cast<object>().Select(Shown))}]",
            Enum => $"{value}".ToLowerInvariant(),
            _ => Shortened($"{value}"),
        };

    private static string Shortened(string text) =>
        text.Length > MostCharactersShown ? $"{text[..MostCharactersShown]}…" : text;

    private IEnumerable<Difference> InValues(string path, object? first, object? second) =>
        (first, second) switch
        {
            (IMessage a, IMessage b) => InFields(path, a, b),
            (IDictionary a, IDictionary b) => InEntries(path, a, b),
            (IList a, IList b) when a.Count == b.Count && !wholeLists => InItems(path, a, b),
            (double a, double b) when AreClose(a, b) => [],
            _ when Equals(first, second) => [],
            _ => [new(path, Shown(first), Shown(second))],
        };

    private IEnumerable<Difference> InFields(string path, IMessage first, IMessage second)
    {
        var prefix = path is "" ? "" : $"{path}.";
        var fields = first.Descriptor.Fields.InDeclarationOrder();
        return fields.SelectMany(field => InValues(prefix + field.JsonName, Value(field, first), Value(field, second)));
    }

    private IEnumerable<Difference> InEntries(string path, IDictionary first, IDictionary second)
    {
        var keys = first.Keys.Cast<object>().Union(second.Keys.Cast<object>());
        return keys.SelectMany(key => InValues($"{path}[{key}]", first[key], second[key]));
    }

    private IEnumerable<Difference> InItems(string path, IList first, IList second) =>
        Enumerable.Range(0, first.Count).SelectMany(k => InValues($"{path}[{k}]", first[k], second[k]));

    private bool AreClose(double first, double second)
    {
        var scale = Math.Max(1, Math.Max(Math.Abs(first), Math.Abs(second)));
        return double.IsFinite(first - second) && Math.Abs(first - second) <= tolerance * scale;
    }
}
