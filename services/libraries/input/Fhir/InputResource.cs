using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>One resource of the input.</summary>
/// <param name="Key">Its type and id, as in Patient/7; null if it has no id.</param>
/// <param name="Place">Where it is in the input. Messages name this, since ids are sometimes made of names.</param>
/// <param name="Content">Null if the input deletes it.</param>
internal sealed record InputResource(string? Key, string Place, DomainResource? Content)
{
    public bool IsWithdrawn => Status is "deleted" or "entered-in-error" or "cancelled" or "refuted" or "not-done";

    /// <summary>Whether the resource itself says that an earlier version no longer holds.</summary>
    public bool IsCorrection => IsWithdrawn || Status is "amended" or "corrected";

    /// <summary>Whether its status is settled enough for it to give facts.</summary>
    public bool Counts => Statuses.Counts(Content, Status);

    /// <summary>FHIR's status code, or words that can follow "is" in a message.</summary>
    public string Status { get; } = Statuses.Of(Content);

    /// <summary>For the use of a medication, its codes, which <see cref="MedicationCodes"/> finds.</summary>
    public CodeableConcept? MedicationCode { get; init; }

    public bool IsMedicationUse =>
        Content is MedicationRequest or MedicationDispense or MedicationAdministration or MedicationStatement;

    public CodeableConcept? Code =>
        Content switch
        {
            Observation observation => observation.Code,
            Condition condition => condition.Code,
            Procedure procedure => procedure.Code,
            _ => MedicationCode,
        };

    /// <summary>The Patient that it is about; null for a Patient itself.</summary>
    public ResourceReference? PatientReference =>
        Content switch
        {
            Observation observation => observation.Subject,
            Condition condition => condition.Subject,
            ResearchSubject enrolment => enrolment.Individual,
            Encounter encounter => encounter.Subject,
            Procedure procedure => procedure.Subject,
            MedicationRequest request => request.Subject,
            MedicationDispense dispense => dispense.Subject,
            MedicationAdministration administration => administration.Subject,
            MedicationStatement statement => statement.Subject,
            _ => null,
        };
}
