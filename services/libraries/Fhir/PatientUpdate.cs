using Hl7.Fhir.Model;
using Sojourn.Ledger;
using static Sojourn.Fhir.RecordedFacts;

namespace Sojourn.Fhir;

/// <summary>What all patients' updates share.</summary>
/// <param name="Sent">The resources of the input, by the sources of the facts that they may give.</param>
/// <param name="IsComplete">Whether the input is the whole trial.</param>
internal sealed record Reading(
    V1.FhirMapping Mapping,
    Dictionary<string, Sent> Sent,
    bool IsComplete,
    Dates Dates,
    Remarks Remarks
);

/// <summary>The facts that a patient should have: those from the input, and the recorded ones that the input says nothing about.</summary>
/// <param name="subject">Null if the input only withdraws some of the patient's resources.</param>
/// <param name="standing">The recorded facts, by source.</param>
internal sealed class PatientUpdate(
    Reading reading,
    string id,
    Subject? subject,
    Dictionary<string, V1.TrialEvent> standing
)
{
    private readonly V1.FhirMapping mapping = reading.Mapping;
    private readonly V1.Enrolment? recorded = reading.IsComplete
        ? null
        : standing.Values.Select(fact => fact.Enrolled).OfType<V1.Enrolment>().FirstOrDefault();

    /// <summary>By source.</summary>
    public Dictionary<string, V1.TrialEvent> Facts { get; } = [];

    /// <summary>The sources whose facts do not count because they follow an absorbing state.</summary>
    public HashSet<string> Overtaken { get; } = [];

    private bool HasBoth => subject is { Enrolment: not null, Patient: not null };

    public static double TimeOf(V1.TrialEvent fact) => fact.Entered?.Time ?? fact.Seen?.Time ?? 0;

    /// <summary>False, with a fault, if the facts cannot be found.</summary>
    public bool Find()
    {
        if (reading.IsComplete && subject is null)
            return true;
        if (recorded is null && subject is not null && !HasBoth)
            return Refuse(
                "missing resource",
                $"the input has no {(subject.Patient is null ? "Patient resource, which would tell of a death" : "ResearchSubject")}."
            );
        if (recorded is not null && subject is not null && !standing.ContainsKey(EnrolmentSource(subject.PatientKey)))
            return Refuse(
                "recorded otherwise",
                "this id is recorded from another Patient resource, or not from FHIR. To replace the record, import the complete trial with a reason."
            );

        foreach (
            var (source, fact) in standing.Where(each => !reading.IsComplete && !reading.Sent.ContainsKey(each.Key))
        )
            Facts[source] = fact;

        // The enrolment is always carried over, as it has no resource of its own.
        var isWhole = HasBoth && Facts.Values.All(fact => fact.Enrolled is not null);
        var before = recorded?.Baseline.GetValueOrDefault(Mappings.EnrolmentColumn) is { } date
            ? DateOnly.Parse(date).DayNumber
            : (int?)null;
        if (
            (
                subject?.Enrolment is { } sent
                    ? reading.Dates.Day(
                        ((ResearchSubject)sent.Resource!).Period?.StartElement,
                        "ResearchSubject.period.start",
                        sent
                    )
                    : before
            )
            is not { } enrolled
        )
            return subject?.Enrolment is null && NeedWhole("the patient has no recorded date of enrolment");
        if (enrolled != before && !isWhole)
            return NeedWhole("the date of enrolment changes");

        var isBaselineWhole = HasBoth && !Facts.Values.Any(fact => fact.Enrolled is null && TimeOf(fact) == 0);
        foreach (
            var (source, fact) in subject is null
                ? []
                : new StateFacts(mapping, reading.Dates, reading.Remarks).Of(subject, enrolled)
        )
            Facts[source] = fact;
        if (!(isBaselineWhole ? Enrol(enrolled) : KeepEnrolment(enrolled)))
            return false;

        // What followed an absorbing state was not stored, and would count now.
        if (!isWhole && Absorption(standing.Values) is { } was && !(Absorption(Facts.Values)?.Time <= was.Time))
            return NeedWhole($"the absorbing state '{was.State}' is withdrawn or moves later");
        return EndAtAbsorption();
    }

    private static bool AreAmbiguous(V1.StateEntry[] day) =>
        day.Any(one =>
            day.Any(other =>
                one.State != other.State
                && (one.Order == other.Order || (one.Order == 0 && other.Order < StateFacts.AbsorbingOrder))
            )
        );

    private V1.StateEntry? Absorption(IEnumerable<V1.TrialEvent> facts) =>
        facts
            .Select(fact => fact.Entered)
            .Where(entry => mapping.IsAbsorbing(entry?.State))
            .MinBy(entry => (entry.Time, entry.Order));

    private string StartingState() =>
        Facts
            .Values.Select(fact => fact.Entered)
            .Where(entry => entry is { Time: 0, Order: < StateFacts.AbsorbingOrder })
            .MinBy(entry => entry.Order)
            ?.State
        ?? mapping.InitialState;

    /// <summary>Each resource behind a baseline value is recorded as a contact at time 0, so that a later input that lacks it is known to be partial.</summary>
    private string? BaselineValue(V1.FhirBaselineColumn column, int enrolled, out Sent[] sources)
    {
        (var value, sources) = new BaselineValues(reading.Dates, reading.Remarks).Of(column, subject!, enrolled);
        foreach (var source in sources)
            Facts[BaselineSource(source)] = new() { Seen = new() };
        return value;
    }

    private bool Enrol(int enrolled)
    {
        var enrolment = new V1.Enrolment
        {
            State = StartingState(),
            Baseline =
            {
                [Mappings.ArmColumn] = Subjects.Arm(subject!.Enrolment!, mapping)!,
                [Mappings.EnrolmentColumn] = DateOnly.FromDayNumber(enrolled).ToString("O"),
            },
        };
        foreach (var column in mapping.Baseline)
        {
            if (BaselineValue(column, enrolled, out _) is { } value)
                enrolment.Baseline[column.Column] = value;
        }

        Facts[EnrolmentSource(subject.PatientKey)] = new() { Enrolled = enrolment };
        return true;
    }

    /// <summary>With only some of the resources behind the enrolment, it can be confirmed but not worked out again.</summary>
    private bool KeepEnrolment(int enrolled)
    {
        if (
            subject?.Enrolment is { } sent
            && Subjects.Arm(sent, mapping) != recorded!.Baseline.GetValueOrDefault(Mappings.ArmColumn)
        )
            return NeedWhole("the arm changes");
        foreach (var column in subject is null ? [] : mapping.Baseline)
        {
            var value = BaselineValue(column, enrolled, out var sources);
            if (
                (column.Patient is "" ? sources is not [] : subject!.Patient is not null)
                && value != recorded!.Baseline.GetValueOrDefault(column.Column)
            )
                return NeedWhole($"the baseline value of '{column.Column}' may change");
        }

        if (
            standing.Keys.Any(source =>
                !Facts.ContainsKey(source)
                && reading.Sent.TryGetValue(source, out var gone)
                && source == BaselineSource(gone)
            )
        )
            return NeedWhole("a baseline value is withdrawn");
        return StartingState() == recorded!.State || NeedWhole("the starting state changes");
    }

    private bool EndAtAbsorption()
    {
        var end = subject?.Enrolment is { } enrolment ? Source(enrolment.Key) : null;
        var death = Facts
            .Values.Select(fact => fact.Entered)
            .FirstOrDefault(entry => entry?.Order == StateFacts.DeathOrder);
        if (death is not null && Facts.Values.FirstOrDefault(fact => fact.Entered?.Time > death.Time) is { } late)
            return Refuse("impossible history", $"{EventWording.Of(late)}, after dying at {death.Time}.");
        if (Absorption(Facts.Values) is { } final)
        {
            foreach (
                var (source, fact) in Facts
                    .Where(each =>
                        (TimeOf(each.Value), each.Value.Entered?.Order ?? 0).CompareTo((final.Time, final.Order)) > 0
                    )
                    .ToArray()
            )
            {
                Facts.Remove(source);
                Overtaken.Add(source);
                if (source != end)
                    reading.Remarks.Notice(
                        "after an absorbing state",
                        $"What follows the absorbing state '{final.State}' does not count.",
                        $"patient {id}"
                    );
            }
        }

        if (
            end is not null
            && Facts.TryGetValue(end, out var last)
            && Facts.Values.Any(fact => TimeOf(fact) > TimeOf(last))
        )
            reading.Remarks.Notice(
                "after the period",
                "Events after ResearchSubject.period.end count, and extend the follow-up.",
                $"patient {id}"
            );
        var unordered = Facts
            .Values.Select(fact => fact.Entered)
            .OfType<V1.StateEntry>()
            .GroupBy(entry => entry.Time)
            .FirstOrDefault(day => AreAmbiguous([.. day]));
        return unordered is null
            || Refuse(
                "two states at once",
                $"two states are entered on day {unordered.Key}, and no times of day give their order."
            );
    }

    private bool NeedWhole(string cause) =>
        Refuse(
            "partial record",
            $"{cause}. Send the patient's whole record together: ResearchSubject, Patient, and all Observations and Conditions."
        );

    private bool Refuse(string kind, string message)
    {
        reading.Remarks.Fault(kind, $"patient {id}", message);
        return false;
    }
}
