namespace Sojourn.Fhir;

/// <summary>What the input says about one of the trial's patients.</summary>
/// <param name="Id">The patient's id in the trial.</param>
/// <param name="PatientKey">The type and id of the Patient resource.</param>
/// <param name="Enrolment">The ResearchSubject resource, if the input has it.</param>
/// <param name="Patient">The Patient resource, if the input has it.</param>
/// <param name="Clinical">The Encounters, and the other resources whose codes are mapped.</param>
internal sealed record Subject(
    string Id,
    string PatientKey,
    InputResource? Enrolment,
    InputResource? Patient,
    List<InputResource> Clinical
)
{
    /// <summary>In a cohort, what stands for the ResearchSubject. Null for only part of a record.</summary>
    public CohortEntry? Entry { get; init; }

    /// <summary>The resources of the input on which the patient's entry into a cohort rests.</summary>
    public InputResource[] EntryEvidence { get; init; } = [];
}
