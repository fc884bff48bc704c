using Hl7.Fhir.Model;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Fhir;

/// <summary>Sorts resources by patient, and reports those that belong to none of the trial's.</summary>
/// <param name="isComplete">Whether the input is the whole trial, so that recorded enrolments do not count.</param>
internal sealed class SubjectFinder(
    FhirInput input,
    V1.FhirMapping mapping,
    RecordedFacts recorded,
    bool isComplete,
    ImportDiagnostics diagnostics
)
{
    private string ArmElement => mapping.UseActualArm ? "actualArm" : "assignedArm";

    /// <summary>A ResearchSubject's arm; null if it has none.</summary>
    public static string? Arm(InputResource enrolment, V1.FhirMapping mapping)
    {
        if (enrolment.Content is not ResearchSubject subject)
            return null;

        var arm = mapping.UseActualArm ? subject.ActualArm : subject.AssignedArm;
        return string.IsNullOrWhiteSpace(arm) ? null : arm.Trim();
    }

    /// <summary>The subjects, by their ids in the trial.</summary>
    public Dictionary<string, Subject> Find(List<InputResource> resources)
    {
        var studies = resources.Select(StudyOf).OfType<string>().Distinct().ToArray();
        if (mapping.Study is "" && studies.Length > 1)
        {
            throw new InputException(
                $"The subjects belong to several studies: {Names.List(studies)}. Name one as the mapping's study."
            );
        }

        Dictionary<string, Subject> subjects = [];
        foreach (var ofPatient in new ResourceScreen(input, mapping, diagnostics).ByPatient(resources))
        {
            if (SubjectOf(ofPatient.Key, [.. ofPatient]) is not { } subject)
                continue;
            if (!subjects.TryAdd(subject.Id, subject))
            {
                var place = ofPatient.First().Place;
                diagnostics.Fault("same id twice", place, $"two Patients have the subject id {subject.Id}.");
            }
        }

        return subjects;
    }

    private static bool IsClinical(InputResource resource) => resource.Content is Observation or Condition;

    /// <summary>The 7 of ResearchStudy/7.</summary>
    private static string IdIn(string key) => key.Split('/')[^1];

    private string? StudyOf(InputResource resource)
    {
        if (resource.Content is not ResearchSubject { Study: { } study })
            return null;
        if (input.Resolve(study, "ResearchStudy") is { } key)
            return IdIn(key);
        return study.Identifier?.Value ?? study.Reference;
    }

    private bool IsEnrolmentInStudy(InputResource resource) =>
        resource.Content is ResearchSubject && (mapping.Study is "" || StudyOf(resource) == IdIn(mapping.Study));

    /// <summary>Null if the patient is not in the trial, or there is a fault.</summary>
    /// <param name="resources">Those of one Patient.</param>
    private Subject? SubjectOf(string patientKey, List<InputResource> resources)
    {
        var patient = resources.Find(resource => resource.Content is Patient);
        var clinical = resources.FindAll(resource => IsClinical(resource) || resource.Content is Encounter);
        var enrolments = resources.FindAll(IsEnrolmentInStudy);
        var withArm = enrolments.FindAll(enrolment => Arm(enrolment, mapping) is not null);
        if (withArm.Count > 1)
        {
            var message = $"its patient is also enrolled by {withArm[0].Place}.";
            diagnostics.Fault("enrolled twice", withArm[1].Place, message);
            return null;
        }

        if (withArm.Count == 1)
        {
            var id = IdOf(withArm[0]);
            return id is null ? null : new Subject(id, patientKey, withArm[0], patient, clinical);
        }

        // The input does not enrol the patient, but an earlier one may have.
        var recordedEnrolment = recorded.BySource[RecordedFacts.EnrolmentSource(patientKey)].FirstOrDefault();
        if (isComplete || recordedEnrolment is null)
        {
            ReportNotEnrolled(resources, enrolments);
            return null;
        }

        if (enrolments.Count > 0)
        {
            diagnostics.Fault(
                "no arm",
                enrolments[0].Place,
                $"patient {recordedEnrolment.PatientId} is enrolled, but the ResearchSubject has no {ArmElement}."
            );
            return null;
        }

        return new Subject(recordedEnrolment.PatientId, patientKey, Enrolment: null, patient, clinical);
    }

    private void ReportNotEnrolled(List<InputResource> resources, List<InputResource> enrolmentsWithoutArm)
    {
        if (enrolmentsWithoutArm.Count > 0)
        {
            var message = $"ResearchSubjects without an {ArmElement} are left out.";
            diagnostics.Notice("not enrolled", enrolmentsWithoutArm[0].Place, message);
            return;
        }

        if (!resources.TrueForAll(IsClinical))
        {
            var message =
                "Patients without a ResearchSubject in this study are left out. "
                + "For routine records, define a cohort in the mapping.";
            diagnostics.Notice("not enrolled", resources[0].Place, message);
            return;
        }

        if (resources.Find(resource => resource.Counts) is { } stray)
        {
            diagnostics.Fault(
                "unknown patient",
                stray.Place,
                "its patient is neither in the input nor in the trial. Send the Patient and the ResearchSubject too."
            );
        }
    }

    /// <summary>The patient's id in the trial; null, with a fault, unless there is exactly one.</summary>
    private string? IdOf(InputResource enrolment)
    {
        var identifiers = ((ResearchSubject)enrolment.Content!).Identifier;
        if (mapping.PatientId(enrolment, identifiers) is { } id)
            return id;

        diagnostics.Fault(
            "no subject id",
            enrolment.Place,
            "the ResearchSubject needs exactly one identifier, as the patient's id. "
                + "Choose with subjectIdSystem or useResourceIds in the mapping."
        );
        return null;
    }
}
