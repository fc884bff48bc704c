namespace Sojourn.TrialFiles;

/// <summary>One row for each stay: id, t1, t2, s1, s2. A last row with s1 = s2 means that follow-up ended there.</summary>
internal static class IntervalLayout
{
    /// <summary>Reads the paths, and returns the columns that it used.</summary>
    public static int[] Read(PatientRows source, HistoryCollector histories)
    {
        var table = source.Table;
        var (start, stop) = (table.Require("t1", "for the start of a stay"), table.Require("t2", "for the end of a stay"));
        var (from, to) = (table.Require("s1", "for the state of a stay"), table.Require("s2", "for the state after a stay"));
        var chain = new StayChain(source, histories);
        List<Stay> stays = [];
        for (var patient = 0; patient < source.Ids.Count; patient++)
        {
            stays.Clear();
            foreach (var row in source[patient])
            {
                if (source.TryReadTime(row, start, out var t1) & source.TryReadTime(row, stop, out var t2) & source.IsPresent(row, from) & source.IsPresent(row, to))
                    stays.Add(new(t1, t2, histories.StateCode(table[row, from]), histories.StateCode(table[row, to]), row));
            }

            if (stays.Count == source[patient].Length)
                chain.Add(source.Ids[patient], stays);
        }

        return [start, stop, from, to];
    }
}
