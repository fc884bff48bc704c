using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>Writes a trial in the interval layout, with numbers that read back exactly.</summary>
public static class IntervalWriter
{
    public static void Write(Trial trial, TextWriter output)
    {
        var csv = new CsvWriter(output);
        csv.Texts(["id", "t1", "t2", "s1", "s2", .. trial.ColumnNames]).EndRow();
        var (starts, times, states) = trial.Paths;
        for (var i = 0; i < trial.Count; i++)
        {
            var baseline = Array.ConvertAll(trial.Columns, column => column.Text(i));
            for (var entry = starts[i]; entry < starts[i + 1]; entry++)
            {
                // The row before has shown the move to an absorbing state, so that needs no row of its own.
                var isLast = entry + 1 == starts[i + 1];
                if (isLast && entry > starts[i] && trial.IsAbsorbed(i))
                    break;

                // A stay that ends in its own state means that follow-up ended there.
                var stop = isLast ? trial.LastContacts[i] : times[entry + 1];
                var from = states[entry];
                var to = isLast ? from : states[entry + 1];
                csv.Text(trial.Ids[i])
                    .Number(times[entry])
                    .Number(stop)
                    .Text(trial.States[from].Name)
                    .Text(trial.States[to].Name)
                    .Texts(baseline)
                    .EndRow();
            }
        }
    }
}
