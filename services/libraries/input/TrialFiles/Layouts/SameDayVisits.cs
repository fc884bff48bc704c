using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>A row of the events layout.</summary>
internal readonly record struct Visit(double Time, double TimeOfDay, int Row, int State)
{
    /// <summary>Stands for the state in a row that says "censored": the patient is where they were.</summary>
    public const int Unchanged = -1;

    public bool IsAtSameTimeAs(Visit other) => Time == other.Time && TimeOfDay == other.TimeOfDay;
}

/// <summary>
/// Puts a patient's rows of one time into the only order that is possible, whatever their order in the file.
/// </summary>
internal sealed class SameDayVisits(Reading reading)
{
    private readonly StateSequence sequence = new(reading.Histories, reading.Options);
    private int reordered;

    /// <summary>Learns from a patient's visits, in time order. True if some time has different states.</summary>
    public bool Observe(List<Visit> visits)
    {
        var hasTies = false;

        // The visits from `previous` up to `current` are those of the time before this one.
        var previous = 0;
        var current = 0;
        for (var k = 1; k < visits.Count; k++)
        {
            if (visits[k].IsAtSameTimeAs(visits[current]))
            {
                hasTies |= visits[k].State != visits[current].State;
            }
            else
            {
                previous = current;
                current = k;
            }

            var isFirstOfItsState = k == current || visits[k].State != visits[k - 1].State;
            if (isFirstOfItsState)
                ObserveAll(visits, previous, current, visits[k].State);
        }

        return hasTies;
    }

    /// <summary>
    /// Orders visits that are in time order already. False, with a fault, if several orders are possible.
    /// </summary>
    public bool TryOrder(Visit[] visits)
    {
        if (reading.Options.SameDay == SameDay.AsListed)
            return true;
        var first = 0;
        while (first < visits.Length)
        {
            var end = first + 1;
            while (end < visits.Length && visits[end].IsAtSameTimeAs(visits[first]))
                end++;
            if (end - first > 1 && !TryOrderOneTime(visits.AsSpan(first..end)))
                return false;
            first = end;
        }

        return true;
    }

    public void Explain()
    {
        if (reordered > 0)
            reading.Account.Add($"Rows of one time put in the only possible order: {Names.Count(reordered, "time")}");
    }

    private void ObserveAll(List<Visit> visits, int first, int end, int laterState)
    {
        for (var k = first; k < end; k++)
        {
            var state = visits[k].State;
            if (state == Visit.Unchanged)
                continue;

            if (laterState != Visit.Unchanged)
                sequence.Observe(state, laterState);
            if (laterState == Visit.Unchanged || laterState == state)
                sequence.ObserveSurvival(state);
        }
    }

    private bool TryOrderOneTime(Span<Visit> tied)
    {
        var listed = tied.ToArray();
        var states = listed.Select(visit => visit.State).Where(state => state != Visit.Unchanged).Distinct().ToList();

        // The state that patients start in comes first at enrolment.
        var initial = reading.Options.InitialState;
        var start =
            listed[0].Time == 0 && initial is not null
                ? states.FindAll(state => Names.IndexOf([reading.Histories.StateName(state)], initial) == 0)
                : [];
        var rest = sequence.Sorted(states.Except(start));
        for (var k = 1; k < rest.Length; k++)
        {
            if (!sequence.RequireOneOrder(reading.Source, listed[^1].Row, rest[k - 1], rest[k], "the rows"))
                return false;
        }

        List<int> order = [.. start, .. rest, Visit.Unchanged];
        var sorted = listed.OrderBy(visit => order.IndexOf(visit.State)).ToArray();
        if (!sorted.SequenceEqual(listed))
            reordered++;
        sorted.CopyTo(tied);
        return true;
    }
}
