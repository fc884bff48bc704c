using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>Hashes a trial's content in a fixed form. The inputs are part of the stored format.</summary>
internal static class SnapshotHash
{
    public static string Of(Trial trial)
    {
        using var hash = new ContentHash("sojourn/snapshot/1");
        hash.Add(trial.States.Count);
        foreach (var state in trial.States)
            hash.Add(state.Name).Add(state.Absorbing ? 1 : 0);
        hash.Add(trial.Count);
        var (starts, times, states) = trial.Paths;
        for (var i = 0; i < trial.Count; i++)
        {
            hash.Add(trial.Ids[i]).Add(starts[i + 1] - starts[i]);
            for (var k = starts[i]; k < starts[i + 1]; k++)
                hash.Add(times[k]).Add(states[k]);
            hash.Add(trial.LastContacts[i]);
        }

        AddColumns(hash, trial.Columns);

        // What format 2 added is hashed only where it is present, so that all other trials keep their ids.
        if (trial.Visits is { } visits)
        {
            hash.Add("visits").Add(visits.States.Length);
            foreach (var state in visits.States)
                hash.Add(state);
            AddTimes(hash, visits.Times);
        }

        if (trial.Later is { } later)
        {
            hash.Add("later values");
            AddTimes(hash, later.Times);
            AddColumns(hash, later.Columns);
        }

        if (trial.Confounders.Length > 0)
            hash.Add("confounders").Add(trial.Confounders);
        return hash.Setting("left out", trial.LeftOut > 0 ? trial.LeftOut : null).Finish();
    }

    private static void AddTimes(ContentHash hash, PatientTimes times)
    {
        for (var i = 0; i < times.PatientCount; i++)
        {
            var own = times.TimesOf(i);
            hash.Add(own.Length);
            foreach (var time in own)
                hash.Add(time);
        }
    }

    private static void AddColumns(ContentHash hash, BaselineColumn[] columns)
    {
        hash.Add(columns.Length);
        foreach (var column in columns)
        {
            hash.Add(column.Name).Add(column.Numbers is null ? "text" : "number");
            foreach (var number in column.Numbers ?? [])
                hash.Add(number);
            foreach (var text in column.Texts ?? [])
                hash.Add(text ?? "");
        }
    }
}
