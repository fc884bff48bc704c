using Sojourn.Estimation;

namespace Sojourn.Ingestion;

/// <summary>Folds a trial's events back into patient histories.</summary>
internal sealed class TrialReplay
{
    private readonly Dictionary<string, Patient> patients = [];
    private TrialDefined? definition;

    public void Apply(string stream, object fact)
    {
        if (fact is TrialDefined defined)
        {
            definition = defined;
            return;
        }

        if (!patients.TryGetValue(stream, out var patient))
            patients[stream] = patient = new();
        switch (fact)
        {
            case PatientEnrolled enrolled:
                patient.Enrolment = enrolled;
                break;
            case StateEntered entered:
                patient.Entries.Add(entered);
                patient.LastContact = Math.Max(patient.LastContact, entered.Time);
                break;
            case PatientSeen seen:
                patient.LastContact = Math.Max(patient.LastContact, seen.Time);
                break;
            default:
                throw new InvalidOperationException($"The log holds a {fact.GetType().Name}, which cannot be replayed.");
        }
    }

    public Trial ToTrial()
    {
        var (states, columns) = definition ?? throw new InputException("The trial is not yet defined at that position.");
        var positions = states.Index().ToDictionary(state => state.Item.Name, state => state.Index);
        var builder = new TrialBuilder([.. states.Select(state => new State(state.Name, state.Absorbing))], columns);
        foreach (var (stream, patient) in patients)
        {
            var later = patient.Entries.OrderBy(entry => (entry.Time, entry.Order)).Select(entry => new StateEntry(entry.Time, positions[entry.State]));
            builder.Add(Streams.PatientOf(stream), [new(0, positions[patient.Enrolment!.State]), .. later], patient.LastContact, Array.ConvertAll(columns, patient.Enrolment.Baseline.GetValueOrDefault));
        }

        return builder.Build();
    }

    private sealed class Patient
    {
        public PatientEnrolled? Enrolment { get; set; }

        public List<StateEntered> Entries { get; } = [];

        public double LastContact { get; set; }
    }
}
