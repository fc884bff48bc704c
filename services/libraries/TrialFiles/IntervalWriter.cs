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
            for (var k = starts[i]; k < starts[i + 1]; k++)
            {
                var isLast = k + 1 == starts[i + 1];
                if (isLast && k > starts[i] && trial.IsAbsorbed(i))
                    break;
                csv.Text(trial.Ids[i])
                    .Number(times[k])
                    .Number(isLast ? trial.LastContacts[i] : times[k + 1])
                    .Text(trial.States[states[k]].Name)
                    .Text(trial.States[states[isLast ? k : k + 1]].Name)
                    .Texts(baseline)
                    .EndRow();
            }
        }
    }
}
