using System.Runtime.InteropServices;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Time in state From, from Start to Stop, after which the patient is in state To.</summary>
internal readonly record struct Stay(double Start, double Stop, int From, int To, int Row);

/// <summary>Puts one patient's stays, given in any order, end to end.</summary>
internal sealed class StayChain(PatientRows source, HistoryCollector histories)
{
    public void Add(string id, List<Stay> given)
    {
        var stays = CollectionsMarshal.AsSpan(given);
        if (!IsPlainChain(stays))
        {
            Arrange(stays);
            if (!Check(stays))
                return;
        }

        histories.Enter(0, stays[0].From, stays[0].Row);
        foreach (var stay in stays)
        {
            histories.NoteStay(stay.From);
            histories.Enter(stay.Stop, stay.To, stay.Row);
        }

        histories.EndPatient(id, stays[^1].Stop, stays[^1].Row);
    }

    private static bool IsPlainChain(ReadOnlySpan<Stay> stays)
    {
        var (time, state) = (0.0, stays[0].From);
        foreach (var stay in stays)
        {
            if (stay.Start != time || stay.From != state || !Times.Before(stay.Start, stay.Stop))
                return false;
            (time, state) = (stay.Stop, stay.To);
        }

        return true;
    }

    private void Arrange(Span<Stay> stays)
    {
        var times = new double[2 * stays.Length];
        for (var k = 0; k < stays.Length; k++)
            (times[2 * k], times[2 * k + 1]) = (stays[k].Start, stays[k].Stop);
        Times.MergeTies(times);
        for (var k = 0; k < stays.Length; k++)
            stays[k] = stays[k] with { Start = times[2 * k], Stop = times[2 * k + 1] };
        stays.Sort((a, b) => (a.Start, a.Stop, a.Row).CompareTo((b.Start, b.Stop, b.Row)));

        for (int first = 0, end = 1; first < stays.Length; first = end++)
        {
            while (
                end < stays.Length && stays[first].Start == stays[end].Stop && stays[first].Start == stays[first].Stop
            )
                end++;
            if (end - first > 1)
                ArrangeInstant(
                    stays[first..end],
                    first > 0 ? stays[first - 1].To : null,
                    end < stays.Length ? stays[end].From : null
                );
        }
    }

    /// <summary>Orders stays of length zero at one time so that each starts where the last ended (Hierholzer's trail), whatever the rows' order.</summary>
    private void ArrangeInstant(Span<Stay> instant, int? before, int? after)
    {
        var stays = instant.ToArray();
        var exits = stays
            .GroupBy(stay => stay.From)
            .ToDictionary(
                group => group.Key,
                group => new Queue<Stay>(
                    group.OrderBy(stay => histories.StateName(stay.To), StringComparer.OrdinalIgnoreCase)
                )
            );
        int[] byName = [.. exits.Keys.OrderBy(histories.StateName, StringComparer.OrdinalIgnoreCase)];
        var start = before
            ?? byName.FirstOrDefault(
                state => exits[state].Count > stays.Count(stay => stay.To == state),
                after ?? byName[0]
            );
        Stack<Stay> walk = [],
            trail = [];
        while (true)
        {
            if (
                exits.TryGetValue(walk.Count > 0 ? walk.Peek().To : start, out var unused)
                && unused.TryDequeue(out var next)
            )
                walk.Push(next);
            else if (walk.TryPop(out var done))
                trail.Push(done);
            else
                break;
        }

        if (trail.Count == stays.Length)
            trail.ToArray().CopyTo(instant);
    }

    private bool Check(ReadOnlySpan<Stay> stays)
    {
        static string Time(double time) => NumberText.Exact(time);
        var valid =
            stays[0].Start == 0
            || source.Refuse(
                stays[0].Row,
                "gap",
                $"there is a gap before the first stay, which starts at {Time(stays[0].Start)} and not at 0 (enrolment)."
            );
        for (var k = 0; k < stays.Length; k++)
        {
            var stay = stays[k];
            if (stay.Stop < stay.Start)
                return source.Refuse(
                    stay.Row,
                    "stay ends before it starts",
                    $"the stay ends at {Time(stay.Stop)}, before it starts at {Time(stay.Start)}. Times count from enrolment; they are not durations."
                );
            if (k == 0)
                continue;
            var (last, lastRow) = (stays[k - 1], source.Table.RowNumber(stays[k - 1].Row));
            if (stay with { Row = last.Row } == last && (stay.Start < stay.Stop || stay.From != stay.To))
                valid = source.Refuse(
                    stay.Row,
                    "duplicate row",
                    $"the stay is a duplicate of row {lastRow}, which it overlaps."
                );
            else if (stay.Start > last.Stop)
                valid = source.Refuse(
                    stay.Row,
                    "gap",
                    $"there is a gap: the stay starts at {Time(stay.Start)}, but the one before (row {lastRow}) ends at {Time(last.Stop)}."
                );
            else if (stay.Start < last.Stop)
                valid = source.Refuse(
                    stay.Row,
                    "overlap",
                    $"the stay starts at {Time(stay.Start)}, and so overlaps the one in row {lastRow}, which ends at {Time(last.Stop)}.{(stay.Start == 0 ? " Times count from enrolment, not from the visit before." : "")}"
                );
            else if (stay.From != last.To)
                valid = source.Refuse(
                    stay.Row,
                    "jump",
                    $"there is a jump: the stay starts in state '{histories.StateName(stay.From)}', but the one before (row {lastRow}) ends in state '{histories.StateName(last.To)}'."
                );
        }

        return valid;
    }
}
