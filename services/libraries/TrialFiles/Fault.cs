using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Something in a file that cannot be right.</summary>
/// <param name="Kind">A short name for faults like it, such as "gap".</param>
/// <param name="Row">The row as an editor or a spreadsheet numbers it.</param>
public sealed record Fault(string Kind, int Row, string? Patient, string Cause)
{
    /// <summary>The file, if it is not the main one.</summary>
    public string? File { get; init; }

    public override string ToString() =>
        $"{(File is null ? "" : $"{File}, ")}row {Row}{(Patient is null ? "" : $", patient {Patient}")}: {Cause}";
}

/// <summary>All faults of a file, by kind. Of each kind it counts all and keeps the first thousand.</summary>
public sealed class FaultLog
{
    public const int MostKept = 1000;

    private readonly OrderedDictionary<string, (int Count, List<Fault> Kept)> kinds = [];

    public int Count => kinds.Values.Sum(kind => kind.Count);

    public void Add(Fault fault)
    {
        var (count, kept) = kinds.TryGetValue(fault.Kind, out var known) ? known : (0, []);
        if (count < MostKept)
            kept.Add(fault);
        kinds[fault.Kind] = (count + 1, kept);
    }

    /// <summary>Takes over the faults of later rows.</summary>
    internal void AddAll(FaultLog later)
    {
        foreach (var (kind, (count, kept)) in later.kinds)
            kinds[kind] = kinds.TryGetValue(kind, out var known)
                ? (known.Count + count, [.. known.Kept.Concat(kept).Take(MostKept)])
                : (count, kept);
    }

    public string Describe(int mostOfEachKind) =>
        string.Join(
            '\n',
            kinds.SelectMany(kind =>
                (IEnumerable<string>)
                    [
                        $"  {kind.Key} ({kind.Value.Count:N0})",
                        .. kind
                            .Value.Kept.OrderBy(fault => fault.Row)
                            .Take(mostOfEachKind)
                            .Select(fault => $"    {fault}"),
                        .. kind.Value.Count > mostOfEachKind
                            ? [$"    and {kind.Value.Count - mostOfEachKind:N0} more"]
                            : Array.Empty<string>(),
                    ]
            )
        );

    public void ThrowIfAny(string fileName)
    {
        if (kinds.Count > 0)
            throw new InputException($"{fileName} has {Names.Count(Count, "fault")}:\n{Describe(mostOfEachKind: 5)}");
    }
}
