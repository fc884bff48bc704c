using System.Runtime.InteropServices;

namespace Sojourn.TrialFiles;

/// <summary>
/// What the times say about which way round a status is. Trials end, so the patients with the longest times are mostly
/// censored. If they mostly seem to have the event, the coding may be the opposite of how it was read.
/// </summary>
internal sealed class CodingEvidence
{
    /// <summary>With fewer patients, the longest tenth is too few to show anything.</summary>
    private const int FewestPatients = 50;

    /// <summary>How far the share of events must differ between the shorter half and the longest tenth.</summary>
    private const double ClearDifference = 0.2;

    private const double NearlyAll = 0.8;

    // Events do not pile up on the last day, unless at least this many, and this share of all, are really censorings.
    private const int FewestAtLastTime = 5;
    private const double SmallestShareAtLastTime = 0.05;

    /// <summary>So many patients settle the shares, and more would only take time to sort.</summary>
    private const int LargestSample = 20_000;

    private readonly List<(double Time, bool IsEvent)> observed = [];

    public void Add(double time, bool isEvent) => observed.Add((time, isEvent));

    public bool SupportsCoding() => Shares() is var (early, late) && late < early - ClearDifference;

    public bool SuggestsOpposite() => Shares() is var (early, late) && late >= NearlyAll && early <= 0.5;

    public bool LastTimeIsAllEvents()
    {
        var last = double.NegativeInfinity;
        var atLast = 0;
        var allAreEvents = false;
        foreach (var (time, isEvent) in CollectionsMarshal.AsSpan(observed))
        {
            if (time > last)
            {
                last = time;
                atLast = 0;
                allAreEvents = true;
            }

            if (time < last)
                continue;
            atLast++;
            allAreEvents &= isEvent;
        }

        return allAreEvents && atLast >= Math.Max(FewestAtLastTime, SmallestShareAtLastTime * observed.Count);
    }

    /// <summary>The share of events in the shorter half of the times, and in the longest tenth.</summary>
    private (double Early, double Late)? Shares()
    {
        if (observed.Count < FewestPatients)
            return null;
        var stride = 1 + observed.Count / LargestSample;
        var sorted = observed.Where((_, i) => i % stride == 0).Order().ToArray();
        static double ShareOfEvents((double Time, bool IsEvent)[] part) =>
            part.Average(patient => patient.IsEvent ? 1.0 : 0);
        return (ShareOfEvents(sorted[..(sorted.Length / 2)]), ShareOfEvents(sorted[^(sorted.Length / 10)..]));
    }
}
