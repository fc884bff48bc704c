using Hl7.Fhir.Model;
using Sojourn.Estimation;
using Sojourn.Text;
using static Sojourn.Fhir.RecordedFacts;

namespace Sojourn.Fhir;

/// <summary>Finds the patients of a cohort in routine records, and counts those whom each step leaves out.</summary>
internal sealed class CohortFinder(FhirInput input, ImportContext context, RecordedFacts recorded)
{
    private const string NoPatient = "No Patient resource";
    private const string OnlyChanges = "Not in the cohort, and the export holds only changes (_since)";

    private readonly Eligibility eligibility = new(context);
    private readonly ImportDiagnostics diagnostics = context.Diagnostics;
    private readonly Dictionary<string, int> leftOutByReason = [];
    private int patientCount;

    /// <summary>The subjects, by their ids in the trial.</summary>
    /// <exception cref="InputException">An export of changes is said to be the whole trial.</exception>
    public Dictionary<string, Subject> Find(List<InputResource> resources)
    {
        if (context.IsComplete && input.Export.HoldsOnlyChanges)
            throw new InputException("The export holds only changes (_since), so it cannot be the complete cohort.");

        Dictionary<string, Subject> subjects = [];
        var byPatient = new ResourceScreen(input, context.Mapping, diagnostics).ByPatient(resources);
        patientCount = byPatient.Count;
        foreach (var ofPatient in byPatient)
        {
            if (SubjectOf(ofPatient.Key, [.. ofPatient]) is { } subject && !subjects.TryAdd(subject.Id, subject))
            {
                var place = ofPatient.First().Place;
                diagnostics.Fault("same id twice", place, $"two Patients have the subject id {subject.Id}.");
            }
        }

        if (context.IsComplete || recorded.ByPatient.Count == 0)
            NoteUnusedCodes([.. byPatient.SelectMany(ofPatient => ofPatient)]);
        return subjects;
    }

    /// <summary>Every step of the design, after those about the input that left anyone out.</summary>
    public V1.FhirAttritionStep[] Attrition()
    {
        string[] aboutInput = [NoPatient, OnlyChanges];
        List<V1.FhirAttritionStep> steps = [];
        var remaining = patientCount;
        foreach (var reason in aboutInput.Where(leftOutByReason.ContainsKey).Concat(eligibility.Reasons()))
        {
            var leftOut = leftOutByReason.GetValueOrDefault(reason);
            remaining -= leftOut;
            steps.Add(
                new V1.FhirAttritionStep
                {
                    Reason = reason,
                    LeftOut = leftOut,
                    Remaining = remaining,
                }
            );
        }

        return [.. steps];
    }

    /// <summary>Null if the patient is not in the cohort, or there is a fault.</summary>
    /// <param name="resources">Those of one Patient.</param>
    private Subject? SubjectOf(string patientKey, List<InputResource> resources)
    {
        var patient = resources.Find(resource => resource.Content is Patient);
        var clinical = resources.FindAll(resource => resource.Content is not Patient);
        var enrolled = context.IsComplete ? null : recorded.BySource[EnrolmentSource(patientKey)].FirstOrDefault();
        if (enrolled is not null && (patient is null || LacksEvidence(enrolled.PatientId)))
            return FollowUp(new Subject(enrolled.PatientId, patientKey, Enrolment: null, patient, clinical), enrolled);
        if (patient is null)
            return LeaveOut(NoPatient);
        if (enrolled is null && input.Export.HoldsOnlyChanges)
            return LeaveOut(OnlyChanges);

        switch (eligibility.Assess(patient, clinical.FindAll(resource => resource.Counts)))
        {
            case Eligible eligible:
                if (IdOf(patient) is not { } id)
                    return null;
                return new Subject(id, patientKey, Enrolment: null, patient, clinical)
                {
                    Entry = eligible.Entry,
                    EntryEvidence = eligible.Evidence,
                };
            case Ineligible ineligible:
                if (enrolled is not null)
                    RefuseToRemove(enrolled.PatientId, ineligible.Reason);
                return LeaveOut(ineligible.Reason);
            default:
                throw new InvalidOperationException("The assessment is of an unknown kind.");
        }
    }

    /// <summary>Whether the input lacks a resource that a recorded patient's enrolment rests on.</summary>
    private bool LacksEvidence(string patientId) =>
        recorded
            .ByPatient[patientId]
            .Any(fact => fact.Seen?.Time == 0 && !context.ResourcesBySource.ContainsKey(SourceOf(fact)));

    /// <summary>Part of a record can add to a patient's follow-up, but cannot say how they enter.</summary>
    private Subject? FollowUp(Subject subject, V1.TrialEvent enrolled)
    {
        var arm = enrolled.Enrolled.Baseline.GetValueOrDefault(Mappings.ArmColumn, "");
        if (EnrolmentDayOf(enrolled.Enrolled) is not { } day)
            return subject;

        var entry = new CohortEntry(arm, new TimeZero(day));
        var counting = subject.Clinical.FindAll(resource => resource.Counts);
        if (counting.Find(resource => eligibility.Contradicts(resource, entry)) is { } contrary)
        {
            context.AskForWholeRecord(subject.Id, $"{contrary.Place} bears on the entry into the cohort");
            return null;
        }

        var marked = counting.Where(resource => recorded.BySource[BaselineSource(resource)].Any());
        return subject with { EntryEvidence = [.. marked.Where(resource => eligibility.Supports(resource, entry))] };
    }

    private Subject? LeaveOut(string reason)
    {
        leftOutByReason[reason] = leftOutByReason.GetValueOrDefault(reason) + 1;
        return null;
    }

    private void RefuseToRemove(string patientId, string reason) =>
        diagnostics.Fault(
            "no longer eligible",
            $"patient {patientId}",
            $"the patient is recorded, but is now left out ({reason}). "
                + "To remove them, import the complete export (--complete) with a reason (--reason)."
        );

    private string? IdOf(InputResource patient)
    {
        if (context.Mapping.PatientId(patient, ((Patient)patient.Content!).Identifier) is { } id)
            return id;

        var message = "the Patient needs exactly one identifier of the mapping's subjectIdSystem, as the patient's id.";
        diagnostics.Fault("no subject id", patient.Place, message);
        return null;
    }

    /// <summary>A mistyped code would otherwise shrink an arm, or exclude nobody, without a word.</summary>
    private void NoteUnusedCodes(InputResource[] resources)
    {
        var codes = context.Mapping.Cohort.AllCodes();
        string[] unused = [.. codes.Where(code => !resources.Any(resource => Codes.Match(code, resource.Code)))];
        if (unused.Length == 0)
            return;

        var message = $"No resource has the cohort's {Names.List(unused)}.";
        diagnostics.Notice("unused code", "the mapping", message, unused.Length);
    }
}
