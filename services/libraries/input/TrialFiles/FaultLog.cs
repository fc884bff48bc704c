using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>All faults of a file, by kind. Of each kind it counts all and keeps the first thousand.</summary>
public sealed class FaultLog
{
    public const int MostKept = 1000;

    /// <summary>Enough faults of a kind to show a pattern, in a message that still fits on a screen.</summary>
    private const int MostInRefusal = 5;

    private readonly OrderedDictionary<string, Tally> tallies = [];

    public int Count => tallies.Values.Sum(tally => tally.Count);

    public void Add(Fault fault)
    {
        var tally = TallyOf(fault.Kind);
        if (tally.Count < MostKept)
            tally.Kept.Add(fault);
        tally.Count++;
    }

    /// <summary>Takes over the faults of later rows.</summary>
    internal void AddAll(FaultLog later)
    {
        foreach (var (kind, added) in later.tallies)
        {
            var tally = TallyOf(kind);
            var room = MostKept - tally.Kept.Count;
            tally.Kept.AddRange(added.Kept.Take(room));
            tally.Count += added.Count;
        }
    }

    /// <summary>A heading for each kind, with its first faults below it in the order of their rows.</summary>
    public string Describe(int mostOfEachKind)
    {
        List<string> lines = [];
        foreach (var (kind, tally) in tallies)
        {
            lines.Add($"  {kind} ({tally.Count:N0})");
            foreach (var fault in tally.Kept.OrderBy(fault => fault.Row).Take(mostOfEachKind))
                lines.Add($"    {fault}");
            if (tally.Count > mostOfEachKind)
                lines.Add($"    and {tally.Count - mostOfEachKind:N0} more");
        }

        return string.Join('\n', lines);
    }

    public void ThrowIfAny(string fileName)
    {
        if (tallies.Count > 0)
            throw new InputException($"{fileName} has {Names.Count(Count, "fault")}:\n{Describe(MostInRefusal)}");
    }

    private Tally TallyOf(string kind)
    {
        if (!tallies.TryGetValue(kind, out var tally))
        {
            tally = new();
            tallies.Add(kind, tally);
        }

        return tally;
    }

    /// <summary>The faults of one kind.</summary>
    private sealed class Tally
    {
        public int Count { get; set; }

        public List<Fault> Kept { get; } = [];
    }
}
