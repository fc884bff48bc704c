namespace Sojourn.TrialFiles;

/// <summary>
/// One row for each stay: id, t1, t2, s1, s2, where a last row with s1 = s2 means that follow-up ended there.
/// Or R's mstate format, with a row for each transition that a stay could have ended in, and status 1 in the one that it did.
/// </summary>
internal static class IntervalLayout
{
    public static void Read(Reading reading, bool isMsdata)
    {
        var (source, table, histories) = (reading.Source, reading.Source.Table, reading.Histories);
        var (start, stop) = (reading.Use("start", "the start of a stay"), reading.Use("stop", "the end of a stay"));
        var (from, to) = (reading.Use("from", "the state of a stay"), reading.Use("to", "the state after a stay"));
        var status = isMsdata ? reading.Use("status", "whether the transition happened") : -1;
        foreach (
            var derived in new[] { "trans", "time" }
                .Select(name => table.Find(name))
                .Where(column => isMsdata && column >= 0)
        )
            reading.Used.TryAdd(derived, "nothing: it follows from the others");
        var (clock, chain) = (reading.StartClock(start, stop), new StayChain(source, histories));

        List<Stay> stays = [],
            unmade = [];
        foreach (var patient in reading.Patients())
        {
            stays.Clear();
            unmade.Clear();
            foreach (var row in source[patient])
            {
                var happened = true;
                if (
                    !(
                        clock.TryRead(row, start, out var t1)
                        & clock.TryRead(row, stop, out var t2)
                        & source.IsPresent(row, from)
                        & source.IsPresent(row, to)
                        & (!isMsdata || source.TryReadFlag(row, status, out happened))
                    )
                )
                    continue;
                var state = histories.StateCode(table[row, from]);

                // A state that nobody enters is still one of the model's, so it gets its code either way.
                var next = histories.IsCensoring(table[row, to]) ? state : histories.StateCode(table[row, to]);
                (happened ? stays : unmade).Add(new(t1, t2, state, happened ? next : state, row));
            }

            if (stays.Count + unmade.Count < source[patient].Length)
                continue;
            if (isMsdata)
                stays.AddRange(
                    unmade
                        .ExceptBy(stays.Select(stay => (stay.Start, stay.Stop, stay.From)), stay =>
                            (stay.Start, stay.Stop, stay.From)
                        )
                        .ToArray()
                );
            chain.Add(source.Ids[patient], stays);
        }
    }
}
