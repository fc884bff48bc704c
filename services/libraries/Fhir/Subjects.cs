using Hl7.Fhir.Model;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Fhir;

/// <summary>What the input says about one of the trial's patients.</summary>
/// <param name="PatientKey">The type and id of the Patient resource.</param>
/// <param name="Clinical">The Observations and Conditions whose codes are mapped.</param>
internal sealed record Subject(string Id, string PatientKey, Sent? Enrolment, Sent? Patient, List<Sent> Clinical);

/// <summary>Sorts resources by patient, and reports those that belong to none of the trial's.</summary>
internal sealed class Subjects(
    FhirInput input,
    V1.FhirMapping mapping,
    RecordedFacts recorded,
    bool isComplete,
    Remarks remarks
)
{
    public static string? Arm(Sent enrolment, V1.FhirMapping mapping) =>
        enrolment.Resource is ResearchSubject subject
        && (mapping.UseActualArm ? subject.ActualArm : subject.AssignedArm)?.Trim() is { Length: > 0 } arm
            ? arm
            : null;

    public Dictionary<string, Subject> Find(List<Sent> resources)
    {
        Dictionary<string, Subject> subjects = [];
        var studies = resources.Select(StudyOf).OfType<string>().Distinct().ToArray();
        if (mapping.Study is "" && studies.Length > 1)
            throw new InputException(
                $"The subjects belong to several studies: {Names.List(studies)}. Name one as the mapping's study."
            );
        foreach (
            var own in resources
                .Where(IsRead)
                .GroupBy(sent => sent.Resource is Patient ? sent.Key : input.Resolve(sent.Subject, "Patient"))
        )
        {
            if (own.Key is null)
            {
                foreach (var sent in own.Where(sent => !sent.IsWithdrawn))
                    remarks.Fault(
                        "no patient",
                        sent.Place,
                        "it does not refer to a patient as Patient/ID, by URL or by a Bundle's fullUrl."
                    );
            }
            else if (Of(own.Key, [.. own]) is { } subject && !subjects.TryAdd(subject.Id, subject))
            {
                remarks.Fault("same id twice", own.First().Place, $"two Patients have the subject id {subject.Id}.");
            }
        }

        return subjects;
    }

    private string? StudyOf(Sent sent) =>
        sent.Resource is ResearchSubject { Study: { } study }
            ? input.Resolve(study, "ResearchStudy")?.Split('/')[^1] ?? study.Identifier?.Value ?? study.Reference
            : null;

    private bool IsRead(Sent sent)
    {
        if (sent.Resource is null)
            return false;
        if (
            sent.Resource is Observation or Condition
            && mapping.Rules(sent) is []
            && !mapping.Baseline.Any(column => column.IsFrom(sent))
        )
        {
            remarks.Notice(
                "unmapped code",
                $"The {sent.Resource.TypeName} code {Codes.Show(sent.Code)} is not in the mapping, and does not count.",
                sent.Place
            );
            return false;
        }

        if (sent.Key is null)
            remarks.Fault(
                "no id",
                sent.Place,
                $"the {sent.Resource.TypeName} has neither an id nor a fullUrl, by which a later version could correct it."
            );
        if (sent.Resource.ModifierExtension is [var modifier, ..])
            remarks.Fault(
                "modifier extension",
                sent.Place,
                $"{modifier.Url} changes its meaning in a way that Sojourn does not know."
            );
        if (!sent.Counts)
            remarks.Notice("status", $"{sent.Resource.TypeName}s that are {sent.Status} do not count.", sent.Place);
        return sent.Key is not null;
    }

    private Subject? Of(string patientKey, List<Sent> own)
    {
        var enrolments = own.FindAll(sent =>
            sent.Resource is ResearchSubject && (mapping.Study is "" || StudyOf(sent) == mapping.Study.Split('/')[^1])
        );
        var patient = own.Find(sent => sent.Resource is Patient);
        var known = isComplete
            ? null
            : recorded.BySource[RecordedFacts.EnrolmentSource(patientKey)].FirstOrDefault()?.PatientId;
        var armed = enrolments.FindAll(sent => Arm(sent, mapping) is not null);
        var clinical = own.FindAll(sent => sent.Resource is Observation or Condition);
        var element = mapping.UseActualArm ? "actualArm" : "assignedArm";
        if (armed is [var first, var second, ..])
            remarks.Fault("enrolled twice", second.Place, $"its patient is also enrolled by {first.Place}.");
        else if (armed is [var enrolment])
            return IdOf(enrolment) is { } id ? new(id, patientKey, enrolment, patient, clinical) : null;
        else if (known is not null && enrolments is [var unarmed, ..])
            remarks.Fault(
                "no arm",
                unarmed.Place,
                $"patient {known} is enrolled, but the ResearchSubject has no {element}."
            );
        else if (known is not null)
            return new(known, patientKey, null, patient, clinical);
        else if (enrolments is not [])
            remarks.Notice("not enrolled", $"ResearchSubjects without an {element} are left out.", enrolments[0].Place);
        else if (clinical.Count < own.Count)
            remarks.Notice(
                "not enrolled",
                "Patients without a ResearchSubject in this study are left out.",
                own[0].Place
            );
        else if (clinical.Find(sent => sent.Counts) is { } stray)
            remarks.Fault(
                "unknown patient",
                stray.Place,
                "its patient is neither in the input nor in the trial. Send the Patient and the ResearchSubject too."
            );
        return null;
    }

    private string? IdOf(Sent enrolment)
    {
        string?[] ids = mapping.UseResourceIds
            ? [enrolment.Key!.Split('/')[^1]]
            :
            [
                .. ((ResearchSubject)enrolment.Resource!)
                    .Identifier.Where(each => mapping.SubjectIdSystem is "" || each.System == mapping.SubjectIdSystem)
                    .Select(each => each.Value?.Trim())
                    .Distinct(),
            ];
        if (ids is [{ } id] && Names.Fault(id) is null)
            return id;
        remarks.Fault(
            "no subject id",
            enrolment.Place,
            "the ResearchSubject needs exactly one identifier, as the patient's id. Choose with subjectIdSystem or useResourceIds in the mapping."
        );
        return null;
    }
}
