using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>One resource of the input.</summary>
/// <param name="Key">Its type and id, as in Patient/7; null if it has no id.</param>
/// <param name="Place">Where it is in the input. Messages name this, since ids are sometimes made of names.</param>
/// <param name="Content">Null if the input deletes it.</param>
internal sealed record InputResource(string? Key, string Place, DomainResource? Content)
{
    private const string VerificationSystem = "http://terminology.hl7.org/CodeSystem/condition-ver-status";

    public bool IsWithdrawn => Status is "deleted" or "entered-in-error" or "cancelled" or "refuted";

    /// <summary>Whether the resource itself says that an earlier version no longer holds.</summary>
    public bool IsCorrection => IsWithdrawn || Status is "amended" or "corrected";

    /// <summary>Whether its status is settled enough for it to give facts.</summary>
    public bool Counts => Status is "final" or "amended" or "corrected" or "confirmed";

    /// <summary>FHIR's status code, or words that can follow "is" in a message.</summary>
    public string Status =>
        Content switch
        {
            null => "deleted",
            Observation observation => observation.StatusElement?.JsonValue as string ?? "without a status",
            Condition { VerificationStatus: { } status } => VerificationCode(status) ?? "of unknown status",
            Condition or Patient or ResearchSubject => "confirmed",
            _ => throw new InvalidOperationException($"{Content.TypeName} resources are not read."),
        };

    public CodeableConcept? Code => (Content as Observation)?.Code ?? (Content as Condition)?.Code;

    /// <summary>The Patient that it is about; null for a Patient itself.</summary>
    public ResourceReference? PatientReference =>
        (Content as Observation)?.Subject
        ?? (Content as Condition)?.Subject
        ?? (Content as ResearchSubject)?.Individual;

    private static string? VerificationCode(CodeableConcept status) =>
        status.Coding.Find(coding => coding.System is null or VerificationSystem)?.Code;
}
