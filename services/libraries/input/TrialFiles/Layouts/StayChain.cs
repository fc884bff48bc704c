using System.Runtime.InteropServices;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Time in state From, from Start to Stop, after which the patient is in state To.</summary>
internal readonly record struct Stay(double Start, double Stop, int From, int To, int Row);

/// <summary>Puts one patient's stays, given in any order, end to end.</summary>
internal sealed class StayChain(PatientRows source, HistoryCollector histories)
{
    /// <summary>Adds the patient's path, or logs why the stays make none.</summary>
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
            histories.NoteRow(stay.Row);
            histories.NoteStay(stay.From);
            histories.Enter(stay.Stop, stay.To, stay.Row);
        }

        histories.EndPatient(id, stays[^1].Stop, stays[^1].Row);
    }

    /// <summary>The usual case, which needs no sorting: from time 0, each stay starts where the last ended.</summary>
    private static bool IsPlainChain(ReadOnlySpan<Stay> stays)
    {
        var time = 0.0;
        var state = stays[0].From;
        foreach (var stay in stays)
        {
            if (stay.Start != time || stay.From != state || !Times.Before(stay.Start, stay.Stop))
                return false;
            time = stay.Stop;
            state = stay.To;
        }

        return true;
    }

    /// <summary>Makes times equal that differ only by rounding.</summary>
    private static void MergeTies(Span<Stay> stays)
    {
        var times = new double[2 * stays.Length];
        for (var k = 0; k < stays.Length; k++)
        {
            times[2 * k] = stays[k].Start;
            times[2 * k + 1] = stays[k].Stop;
        }

        Times.MergeTies(times);
        for (var k = 0; k < stays.Length; k++)
            stays[k] = stays[k] with { Start = times[2 * k], Stop = times[2 * k + 1] };
    }

    /// <summary>
    /// Hierholzer's algorithm: walks on until stuck, and builds the trail from its end on the way back.
    /// </summary>
    /// <param name="exits">For each state, the stays that leave it. They are used up.</param>
    private static Stay[] EulerianTrail(Dictionary<int, Queue<Stay>> exits, int start)
    {
        Stack<Stay> walk = [];
        Stack<Stay> trail = [];
        while (true)
        {
            var state = walk.Count > 0 ? walk.Peek().To : start;
            if (exits.TryGetValue(state, out var unused) && unused.TryDequeue(out var next))
                walk.Push(next);
            else if (walk.TryPop(out var done))
                trail.Push(done);
            else
                return [.. trail];
        }
    }

    private static string Time(double time) => NumberText.Exact(time);

    private void Arrange(Span<Stay> stays)
    {
        MergeTies(stays);
        stays.Sort((a, b) => (a.Start, a.Stop, a.Row).CompareTo((b.Start, b.Stop, b.Row)));

        // Times cannot order a run of stays that start and stop at one instant, so their states have to.
        var first = 0;
        while (first < stays.Length)
        {
            var instant = stays[first].Start;
            var hasNoLength = stays[first].Stop == instant;
            var end = first + 1;
            while (hasNoLength && end < stays.Length && stays[end].Stop == instant)
                end++;

            if (end - first > 1)
            {
                int? stateBefore = first > 0 ? stays[first - 1].To : null;
                int? stateAfter = end < stays.Length ? stays[end].From : null;
                ArrangeInstant(stays[first..end], stateBefore, stateAfter);
            }

            first = end;
        }
    }

    /// <summary>
    /// Orders stays of length zero at one time so that each starts where the last ended. Choices are made by the
    /// states' names, so that the order of the rows does not matter. Stays that cannot be joined are left as they are.
    /// </summary>
    private void ArrangeInstant(Span<Stay> instant, int? stateBefore, int? stateAfter)
    {
        var stays = instant.ToArray();
        Dictionary<int, Queue<Stay>> exits = [];
        foreach (var leaving in stays.GroupBy(stay => stay.From))
        {
            var byDestination = leaving.OrderBy(stay => histories.StateName(stay.To), StringComparer.OrdinalIgnoreCase);
            exits.Add(leaving.Key, new(byDestination));
        }

        // A trail starts in the state that is left more often than entered. If there is none, it is a loop, which
        // starts where it has to end.
        bool IsLeftMoreThanEntered(int state) => exits[state].Count > stays.Count(stay => stay.To == state);
        var byName = exits.Keys.OrderBy(histories.StateName, StringComparer.OrdinalIgnoreCase).ToArray();
        var startOfLoop = stateAfter ?? byName[0];
        var start = stateBefore ?? byName.FirstOrDefault(IsLeftMoreThanEntered, startOfLoop);

        var trail = EulerianTrail(exits, start);
        if (trail.Length == stays.Length)
            trail.CopyTo(instant);
    }

    /// <summary>Whether sorted stays make one path from time 0. Logs each place where they do not.</summary>
    private bool Check(ReadOnlySpan<Stay> stays)
    {
        var isValid = stays[0].Start == 0;
        if (!isValid)
        {
            source.Refuse(
                stays[0].Row,
                "gap",
                $"there is a gap before the first stay, which starts at {Time(stays[0].Start)} "
                    + "and not at 0 (enrolment)."
            );
        }

        for (var k = 0; k < stays.Length; k++)
        {
            var stay = stays[k];
            if (stay.Stop < stay.Start)
            {
                return source.Refuse(
                    stay.Row,
                    "stay ends before it starts",
                    $"the stay ends at {Time(stay.Stop)}, before it starts at {Time(stay.Start)}. "
                        + "Times count from enrolment; they are not durations."
                );
            }

            if (k > 0)
                isValid &= CheckJoin(stays[k - 1], stay);
        }

        return isValid;
    }

    /// <summary>Whether a stay starts when and where the one before it ends.</summary>
    private bool CheckJoin(Stay previous, Stay stay)
    {
        var previousRow = source.Table.RowNumber(previous.Row);

        // A stay without length or a change of state adds nothing, so repeating it does no harm.
        var isRepeated = stay with { Row = previous.Row } == previous;
        var addsSomething = stay.Start < stay.Stop || stay.From != stay.To;
        if (isRepeated && addsSomething)
        {
            return source.Refuse(
                stay.Row,
                "duplicate row",
                $"the stay is a duplicate of row {previousRow}, which it overlaps."
            );
        }

        if (stay.Start > previous.Stop)
        {
            return source.Refuse(
                stay.Row,
                "gap",
                $"there is a gap: the stay starts at {Time(stay.Start)}, "
                    + $"but the one before (row {previousRow}) ends at {Time(previous.Stop)}."
            );
        }

        if (stay.Start < previous.Stop)
        {
            var hint = stay.Start == 0 ? " Times count from enrolment, not from the visit before." : "";
            return source.Refuse(
                stay.Row,
                "overlap",
                $"the stay starts at {Time(stay.Start)}, and so overlaps the one in row {previousRow}, "
                    + $"which ends at {Time(previous.Stop)}.{hint}"
            );
        }

        if (stay.From != previous.To)
        {
            return source.Refuse(
                stay.Row,
                "jump",
                $"there is a jump: the stay starts in state '{histories.StateName(stay.From)}', "
                    + $"but the one before (row {previousRow}) ends in state '{histories.StateName(previous.To)}'."
            );
        }

        return true;
    }
}
