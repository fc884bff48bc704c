namespace Sojourn.Fhir;

/// <summary>What the input says about one of the trial's patients.</summary>
/// <param name="Id">The patient's id in the trial.</param>
/// <param name="PatientKey">The type and id of the Patient resource.</param>
/// <param name="Enrolment">The ResearchSubject resource, if the input has it.</param>
/// <param name="Patient">The Patient resource, if the input has it.</param>
/// <param name="Clinical">The Observations and Conditions whose codes are mapped.</param>
internal sealed record Subject(
    string Id,
    string PatientKey,
    InputResource? Enrolment,
    InputResource? Patient,
    List<InputResource> Clinical
);
