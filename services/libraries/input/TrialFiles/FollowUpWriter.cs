using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>Writes what the interval layout has no place for, with numbers that read back exactly.</summary>
public static class FollowUpWriter
{
    /// <summary>A row for each visit after enrolment, with the state that it showed.</summary>
    public static void WriteVisits(Trial trial, TextWriter output)
    {
        var csv = new CsvWriter(output);
        csv.Texts(["id", "time", "state"]).EndRow();
        if (trial.Visits is not { } visits)
            return;

        for (var i = 0; i < trial.Count; i++)
        {
            foreach (var time in visits.Times.TimesOf(i))
                csv.Text(trial.Ids[i]).Number(time).Text(trial.States[trial.StateSeenAt(i, time)].Name).EndRow();
        }
    }

    /// <summary>A row for each time at which values became known about a patient.</summary>
    public static void WriteLaterValues(Trial trial, TextWriter output)
    {
        var csv = new CsvWriter(output);
        csv.Texts(["id", "time", .. trial.Later?.ColumnNames ?? []]).EndRow();
        if (trial.Later is not { } later)
            return;

        for (var i = 0; i < trial.Count; i++)
        {
            foreach (var record in later.Times.RecordsOf(i))
            {
                var values = Array.ConvertAll(later.Columns, column => column.Text(record));
                csv.Text(trial.Ids[i]).Number(later.Times.Times[record]).Texts(values).EndRow();
            }
        }
    }
}
