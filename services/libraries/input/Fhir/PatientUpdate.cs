using Hl7.Fhir.Model;
using Sojourn.Ledger;
using static Sojourn.Fhir.RecordedFacts;

namespace Sojourn.Fhir;

/// <summary>
/// The facts that a patient should have: those from the input, and the recorded ones that the input says nothing about.
/// A change that could affect facts whose resources are not in the input is refused, and the whole record asked for.
/// </summary>
/// <param name="subject">Null if the input only withdraws some of the patient's resources.</param>
/// <param name="standing">The recorded facts that still count, by source.</param>
internal sealed class PatientUpdate(
    ImportContext context,
    string patientId,
    Subject? subject,
    Dictionary<string, V1.TrialEvent> standing
)
{
    private readonly V1.FhirMapping mapping = context.Mapping;

    /// <summary>Null for a new patient, and for a complete input, which builds on nothing that is recorded.</summary>
    private readonly V1.Enrolment? recordedEnrolment = context.IsComplete
        ? null
        : standing.Values.Select(fact => fact.Enrolled).OfType<V1.Enrolment>().FirstOrDefault();

    /// <summary>By source.</summary>
    public Dictionary<string, V1.TrialEvent> Facts { get; } = [];

    /// <summary>The sources whose facts do not count because they follow an absorbing state.</summary>
    public HashSet<string> AfterAbsorption { get; } = [];

    private bool HasPatientAndEnrolment =>
        subject is { Patient: not null } and ({ Enrolment: not null } or { Entry: not null });

    private string Place => $"patient {patientId}";

    /// <summary>Fills <see cref="Facts"/>. False, with a fault, if they cannot be found.</summary>
    public bool TryFindFacts()
    {
        // A patient whom a complete input leaves out should have no facts.
        if (context.IsComplete && subject is null)
            return true;
        if (!CheckIdentity())
            return false;
        if (!context.IsComplete)
            CarryOverUnmentionedFacts();

        // The enrolment is always carried over, as it has no resource of its own. Any other fact that was carried
        // over shows that the input lacks a resource.
        var carriedOver = Facts.Values.Where(fact => fact.Enrolled is null).ToArray();
        var hasWholeRecord = HasPatientAndEnrolment && carriedOver.Length == 0;
        var hasWholeBaseline = HasPatientAndEnrolment && !carriedOver.Any(fact => EventKinds.TimeOf(fact) == 0);

        var recordedDay = EnrolmentDayOf(recordedEnrolment);
        if (EnrolmentDay(recordedDay) is not { } enrolmentDay)
            return false;
        if (enrolmentDay != recordedDay && !hasWholeRecord)
            return AskForWholeRecord("the date of enrolment changes");

        AddStateFacts(enrolmentDay);
        MarkAsEvidence(subject?.EntryEvidence ?? []);
        if (hasWholeBaseline)
            Enrol(subject!, enrolmentDay);
        else if (!ConfirmEnrolment(enrolmentDay))
            return false;

        if (!hasWholeRecord && !ConfirmAbsorption())
            return false;
        return CheckTimeline();
    }

    /// <summary>A new patient needs both resources, and a recorded one must come from the same Patient.</summary>
    private bool CheckIdentity()
    {
        if (subject is null)
            return true;
        if (recordedEnrolment is null && !HasPatientAndEnrolment)
        {
            var missing = subject.Patient is null ? "Patient resource, which would tell of a death" : "ResearchSubject";
            return Refuse("missing resource", $"the input has no {missing}.");
        }

        if (recordedEnrolment is not null && !standing.ContainsKey(EnrolmentSource(subject.PatientKey)))
        {
            return Refuse(
                "recorded otherwise",
                "this id is recorded from another Patient resource, or not from FHIR. "
                    + "To replace the record, import the complete trial with a reason."
            );
        }

        return true;
    }

    private void CarryOverUnmentionedFacts()
    {
        foreach (var (source, fact) in standing)
        {
            if (!context.ResourcesBySource.ContainsKey(source))
                Facts[source] = fact;
        }
    }

    /// <summary>The input's day of enrolment, or else the recorded one. Null, with a fault, if there is none.</summary>
    private int? EnrolmentDay(int? recordedDay)
    {
        if (subject?.Entry is { } entry)
            return entry.Zero.Day;
        if (subject?.Enrolment is { } resource)
        {
            var start = ((ResearchSubject)resource.Content!).Period?.StartElement;
            return context.Dates.Day(start, "ResearchSubject.period.start", resource);
        }

        if (recordedDay is null)
            AskForWholeRecord("the patient has no recorded date of enrolment");
        return recordedDay;
    }

    private void AddStateFacts(int enrolmentDay)
    {
        if (subject is null)
            return;

        var stateFacts = new StateFacts(mapping, context.Dates, context.Diagnostics);
        foreach (var (source, fact) in stateFacts.Of(subject, enrolmentDay))
            Facts[source] = fact;
    }

    /// <summary>
    /// Each resource behind the enrolment is recorded as a contact at time 0, so that a later input that lacks it is
    /// known to be partial.
    /// </summary>
    private void MarkAsEvidence(InputResource[] resources)
    {
        foreach (var resource in resources)
            Facts[BaselineSource(resource)] = new V1.TrialEvent { Seen = new V1.Contact { Time = 0 } };
    }

    private BaselineValue AddBaselineValue(V1.FhirBaselineColumn column, int enrolmentDay)
    {
        var zero = mapping.Cohort is null ? null : subject!.Entry?.Zero ?? new TimeZero(enrolmentDay);
        var value = new BaselineValues(context.Dates, context.Diagnostics).Of(column, subject!, enrolmentDay, zero);
        MarkAsEvidence(value.Evidence);
        return value;
    }

    /// <summary>Null if the input does not give the arm.</summary>
    private string? ArmInInput() =>
        subject?.Enrolment is { } resource ? SubjectFinder.Arm(resource, mapping) : subject?.Entry?.Arm;

    private string StartingState() => Timeline.FirstEntryAtEnrolment(Facts.Values)?.State ?? mapping.InitialState;

    private void Enrol(Subject enrolled, int enrolmentDay)
    {
        var enrolment = new V1.Enrolment { State = StartingState() };
        enrolment.Baseline[Mappings.ArmColumn] = ArmInInput()!;
        enrolment.Baseline[Mappings.EnrolmentColumn] = DateOnly.FromDayNumber(enrolmentDay).ToString("O");
        foreach (var column in mapping.Baseline)
        {
            if (AddBaselineValue(column, enrolmentDay).Text is { } value)
                enrolment.Baseline[column.Column] = value;
        }

        Facts[EnrolmentSource(enrolled.PatientKey)] = new V1.TrialEvent { Enrolled = enrolment };
    }

    /// <summary>
    /// With only some of the resources behind the enrolment, it can be confirmed but not worked out again.
    /// </summary>
    private bool ConfirmEnrolment(int enrolmentDay)
    {
        var recordedValues = recordedEnrolment!.Baseline;
        var recordedArm = recordedValues.GetValueOrDefault(Mappings.ArmColumn);
        if (ArmInInput() is { } arm && arm != recordedArm)
            return AskForWholeRecord("the arm changes");

        if (subject is not null)
        {
            foreach (var column in mapping.Baseline)
            {
                var value = AddBaselineValue(column, enrolmentDay);
                var isInInput = column.Patient is "" ? value.Evidence.Length > 0 : subject.Patient is not null;
                if (isInInput && value.Text != recordedValues.GetValueOrDefault(column.Column))
                    return AskForWholeRecord($"the baseline value of '{column.Column}' may change");
            }
        }

        if (standing.Keys.Any(IsWithdrawnBaselineEvidence))
            return AskForWholeRecord("something that the enrolment rests on is withdrawn or changed");
        if (StartingState() != recordedEnrolment.State)
            return AskForWholeRecord("the starting state changes");
        return true;
    }

    private bool IsWithdrawnBaselineEvidence(string source) =>
        !Facts.ContainsKey(source)
        && context.ResourcesBySource.TryGetValue(source, out var resource)
        && source == BaselineSource(resource);

    /// <summary>What followed an absorbing state was not stored, and would count if that state moved later.</summary>
    private bool ConfirmAbsorption()
    {
        var before = Timeline.Absorption(standing.Values, mapping);
        if (before is null)
            return true;

        var now = Timeline.Absorption(Facts.Values, mapping);
        if (now is null || now.Time > before.Time)
            return AskForWholeRecord($"the absorbing state '{before.State}' is withdrawn or moves later");
        return true;
    }

    /// <summary>Ends the facts at the first absorbing state, and checks that the rest have one order.</summary>
    private bool CheckTimeline()
    {
        if (Timeline.Death(Facts.Values) is { } death)
        {
            var late = Facts.Values.FirstOrDefault(fact => fact.Entered?.Time > death.Time);
            if (late is not null)
                return Refuse("impossible history", $"{EventWording.Of(late)}, after dying at {death.Time}.");
        }

        var periodEndSource = subject?.Enrolment is { } enrolment ? Source(enrolment.Key) : null;
        if (Timeline.Absorption(Facts.Values, mapping) is { } absorption)
            DropFactsAfter(absorption, periodEndSource);
        if (periodEndSource is not null && Facts.TryGetValue(periodEndSource, out var periodEnd))
            NoteFactsAfter(periodEnd);

        if (Timeline.FirstAmbiguousDay(Facts.Values) is { } day)
        {
            return Refuse(
                "two states at once",
                $"two states are entered on day {day}, and no times of day give their order."
            );
        }

        return true;
    }

    private void DropFactsAfter(V1.StateEntry absorption, string? periodEndSource)
    {
        var laterSources = Facts.Keys.Where(source => Timeline.IsAfter(Facts[source], absorption)).ToArray();
        foreach (var source in laterSources)
        {
            Facts.Remove(source);
            AfterAbsorption.Add(source);

            // It is usual for the study period to end after an absorbing state, so that needs no notice.
            if (source == periodEndSource)
                continue;
            context.Diagnostics.Notice(
                "after an absorbing state",
                Place,
                $"What follows the absorbing state '{absorption.State}' does not count."
            );
        }
    }

    private void NoteFactsAfter(V1.TrialEvent periodEnd)
    {
        if (!Facts.Values.Any(fact => EventKinds.TimeOf(fact) > EventKinds.TimeOf(periodEnd)))
            return;
        context.Diagnostics.Notice(
            "after the period",
            Place,
            "Events after ResearchSubject.period.end count, and extend the follow-up."
        );
    }

    private bool AskForWholeRecord(string cause)
    {
        context.AskForWholeRecord(patientId, cause);
        return false;
    }

    /// <summary>Notes a fault, and gives false for the caller to return.</summary>
    private bool Refuse(string kind, string message)
    {
        context.Diagnostics.Fault(kind, Place, message);
        return false;
    }
}
