using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.Ledger;

/// <summary>Folds a trial's events, given in log order, into patient histories and into the hash of the log.</summary>
public sealed class TrialReplay : IDisposable
{
    private readonly ContentHash log = new("sojourn/log/1");

    public V1.TrialDefinition? Definition { get; private set; }

    /// <summary>The position of the last event.</summary>
    public long Position { get; private set; }

    /// <summary>The SHA-256 of all events so far, each with who recorded it, when and why.</summary>
    public string LogHash => log.SoFar();

    internal Dictionary<string, PatientRecord> Patients { get; } = [];

    public void Apply(V1.RecordedEvent recorded)
    {
        AuditChain.AddEvent(log, recorded);
        Position = recorded.Position;
        if (recorded.Event.Defined is { } definition)
            Definition = definition;
        else if (Patients.TryGetValue(recorded.Event.PatientId, out var patient))
            patient.Add(recorded.Event);
        else
            (Patients[recorded.Event.PatientId] = new()).Add(recorded.Event);
    }

    public V1.Finding[] Findings() =>
        [
            .. Resolve(cutOff: "")
                .Where(patient => patient.Finding is not null)
                .OrderBy(patient => patient.Id, StringComparer.Ordinal)
                .Select(patient => new V1.Finding { PatientId = patient.Id, Cause = patient.Finding }),
        ];

    /// <summary>The patients with possible histories. The others are counted in it, so that no analysis can overlook them.</summary>
    /// <param name="cutOff">A clinical cut-off date; empty for none.</param>
    public Trial ToTrial(string cutOff)
    {
        var patients = Resolve(cutOff);
        string[] columns = [.. Definition!.Columns];
        var builder = new TrialBuilder([.. Definition.States.Select(SettingMessages.ToState)], columns);
        foreach (var (id, history, finding) in patients)
        {
            builder.LeftOut += finding is null ? 0 : 1;
            if (history is not null)
                builder.Add(
                    id,
                    [.. history.Path],
                    history.LastContact,
                    Array.ConvertAll(columns, history.Enrolment.Baseline.GetValueOrDefault)
                );
        }

        return builder.Build();
    }

    public void Dispose() => log.Dispose();

    private IEnumerable<(string Id, PatientHistory? History, string? Finding)> Resolve(string cutOff)
    {
        var definition = Definition ?? throw new InputException("The trial was not yet defined at that point.");
        var (states, cut) = (
            definition.States.Index().ToDictionary(state => state.Item.Name, state => state.Index),
            cutOff is "" ? null : new CutOff(cutOff, definition)
        );
        return Patients.Select(patient =>
        {
            var (history, finding) = patient.Value.Resolve(definition, states);
            (history, finding) = history is not null && cut is not null ? cut.Apply(history) : (history, finding);
            return (patient.Key, history, finding);
        });
    }
}
