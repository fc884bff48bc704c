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

        hash.Add(trial.Columns.Length);
        foreach (var column in trial.Columns)
        {
            hash.Add(column.Name).Add(column.Numbers is null ? "text" : "number");
            foreach (var number in column.Numbers ?? [])
                hash.Add(number);
            foreach (var text in column.Texts ?? [])
                hash.Add(text ?? "");
        }

        return hash.Setting("left out", trial.LeftOut > 0 ? trial.LeftOut : null).Finish();
    }
}
