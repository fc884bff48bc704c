using Sojourn.Estimation;

namespace Sojourn.Ingestion;

/// <summary>The events that take a trial from what is recorded to what is imported, and what stands in the way.</summary>
internal sealed class ImportDecision
{
    public ImportDecision(Trial? recorded, Trial incoming)
    {
        if (recorded is null || !recorded.States.SequenceEqual(incoming.States) || !recorded.ColumnNames.SequenceEqual(incoming.ColumnNames))
            Appends.Add((Streams.Definition, [new TrialDefined([.. incoming.States.Select(state => new StateDefinition(state.Name, state.Absorbing))], [.. incoming.ColumnNames])]));
        var matched = new bool[recorded?.Count ?? 0];
        for (var i = 0; i < incoming.Count; i++)
        {
            var facts = Facts(incoming, i);
            if (recorded is not null && Array.BinarySearch(recorded.Ids, incoming.Ids[i], StringComparer.Ordinal) is >= 0 and var known)
            {
                matched[known] = true;
                facts = NewFacts(incoming.Ids[i], Facts(recorded, known), facts, recorded.LastContacts[known], incoming.LastContacts[i]);
            }

            if (facts.Length > 0)
                Appends.Add((Streams.OfPatient(incoming.Ids[i]), facts));
        }

        Conflicts.AddRange(matched.Index().Where(patient => !patient.Item).Select(patient => $"patient {recorded!.Ids[patient.Index]} is no longer there"));
    }

    public List<(string Stream, object[] Events)> Appends { get; } = [];

    /// <summary>What the import would change or drop, in words.</summary>
    public List<string> Conflicts { get; } = [];

    private static object[] Facts(Trial trial, int patient)
    {
        var (starts, times, states) = trial.Paths;
        var baseline = trial.Columns.Where(column => !column.IsMissing(patient)).ToDictionary(column => column.Name, column => column.Text(patient)!);
        List<object> facts = [new PatientEnrolled(trial.States[states[starts[patient]]].Name, baseline)];
        for (int k = starts[patient] + 1, order = 0; k < starts[patient + 1]; k++)
        {
            order = k > starts[patient] + 1 && times[k] == times[k - 1] ? order + 1 : 0;
            facts.Add(new StateEntered(times[k], trial.States[states[k]].Name, order));
        }

        if (trial.LastContacts[patient] > trial.Paths.LastEntryTime(patient))
            facts.Add(new PatientSeen(trial.LastContacts[patient]));
        return [.. facts];
    }

    private object[] NewFacts(string id, object[] recorded, object[] incoming, double recordedContact, double incomingContact)
    {
        var (before, after) = ((PatientEnrolled)recorded[0], (PatientEnrolled)incoming[0]);
        if (before.State != after.State || before.Baseline.Count != after.Baseline.Count || before.Baseline.Except(after.Baseline).Any())
            Conflicts.Add($"patient {id} has other baseline values or another starting state");
        else if (recorded.OfType<StateEntered>().Except(incoming.OfType<StateEntered>()).FirstOrDefault() is { } dropped)
            Conflicts.Add($"patient {id} no longer enters '{dropped.State}' at {NumberText.Exact(dropped.Time)}");
        else if (incomingContact < recordedContact)
            Conflicts.Add($"patient {id} was seen at {NumberText.Exact(recordedContact)}, but follow-up now ends at {NumberText.Exact(incomingContact)}");
        return [.. incoming.Skip(1).Except(recorded)];
    }
}
