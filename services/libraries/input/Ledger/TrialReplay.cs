using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.Ledger;

/// <summary>Folds a trial's events, given in log order, into patient histories and into the hash of the log.</summary>
public sealed class TrialReplay : IDisposable
{
    private readonly ContentHash log = new("sojourn/log/1");

    public V1.TrialDefinition? Definition { get; private set; }

    public V1.RecordedEvent? LastEvent { get; private set; }

    /// <summary>The position of the last event.</summary>
    public long Position => LastEvent?.Position ?? 0;

    public int EventCount { get; private set; }

    /// <summary>How many patients have events, whether or not those still count.</summary>
    public int PatientCount => Patients.Count;

    /// <summary>The SHA-256 of all events so far, each with who recorded it, when and why.</summary>
    public string LogHash => log.SoFar();

    internal Dictionary<string, PatientRecord> Patients { get; } = [];

    public void Apply(V1.RecordedEvent recorded)
    {
        AuditChain.AddEvent(log, recorded);
        LastEvent = recorded;
        EventCount++;
        var fact = recorded.Event;
        if (fact.Erased is not null)
            return;
        if (fact.Defined is not null)
        {
            Definition = fact.Defined;
            return;
        }

        if (!Patients.TryGetValue(fact.PatientId, out var patient))
        {
            patient = new PatientRecord();
            Patients[fact.PatientId] = patient;
        }

        patient.Add(fact);
    }

    /// <summary>The patients whose events make no possible history, by id, each with the cause.</summary>
    public V1.Finding[] Findings()
    {
        List<V1.Finding> findings = [];
        foreach (var (id, resolution) in Resolve(cutOff: ""))
        {
            if (resolution.Finding is { } cause)
                findings.Add(new V1.Finding { PatientId = id, Cause = cause });
        }

        return [.. findings.OrderBy(finding => finding.PatientId, StringComparer.Ordinal)];
    }

    /// <summary>The doubts about events that still count. They leave no patient out.</summary>
    /// <param name="eventIds">The events to look at.</param>
    public List<V1.Finding> Doubts(IReadOnlySet<string> eventIds)
    {
        if (eventIds.Count == 0 || Definition is null)
            return [];

        var standing = Patients.Values.SelectMany(patient => patient.Standing()).ToList();
        var survey = new BaselineSurvey();
        foreach (var fact in standing)
            survey.Add(fact);

        List<V1.Finding> doubts = [];
        foreach (var fact in standing.Where(fact => eventIds.Contains(fact.EventId)))
        {
            foreach (var clause in EventDoubts.Of(fact, Definition, survey))
            {
                var cause = $"in the event '{fact.EventId}', {clause}";
                doubts.Add(
                    new V1.Finding
                    {
                        PatientId = fact.PatientId,
                        Cause = cause,
                        Doubt = true,
                    }
                );
            }
        }

        return doubts;
    }

    /// <summary>
    /// The patients with possible histories. The others are counted in it, so that no analysis can overlook them.
    /// </summary>
    /// <param name="cutOff">A clinical cut-off date; empty for none.</param>
    public Trial ToTrial(string cutOff)
    {
        var patients = Resolve(cutOff);
        string[] columns = [.. Definition!.Columns];
        string[] laterColumns = [.. Definition.LaterColumns];
        var builder = Definition.ToBuilder();
        foreach (var (id, resolution) in patients)
        {
            if (resolution.Finding is not null)
                builder.LeaveOnePatientOut();
            if (resolution.History is not { } history)
                continue;

            var baseline = Array.ConvertAll(columns, history.Enrolment.Baseline.GetValueOrDefault);
            builder.Add(id, [.. history.Path], history.LastContact, baseline);
            foreach (var time in history.Visits)
                builder.AddVisit(time);
            foreach (var record in history.Later)
                builder.AddLater(record.Time, Array.ConvertAll(laterColumns, record.Values.GetValueOrDefault));
        }

        return builder.Build();
    }

    public void Dispose() => log.Dispose();

    /// <summary>
    /// Checks the definition and the cut-off at once, and resolves each patient when they are asked for.
    /// </summary>
    private IEnumerable<(string Id, Resolution Resolution)> Resolve(string cutOff)
    {
        if (Definition is not { } definition)
            throw new InputException("The trial was not yet defined at that point.");

        var stateIndices = definition.States.Index().ToDictionary(state => state.Item.Name, state => state.Index);
        var cut = cutOff is "" ? null : new CutOff(cutOff, definition);
        return Patients.Select(patient =>
        {
            var resolution = patient.Value.Resolve(definition, stateIndices);
            if (cut is not null && resolution.History is not null)
                resolution = cut.Apply(resolution.History);
            return (patient.Key, resolution);
        });
    }
}
