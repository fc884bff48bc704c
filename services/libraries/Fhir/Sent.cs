using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>One resource of the input.</summary>
/// <param name="Key">Its type and id, as in Patient/7; null if it has no id.</param>
/// <param name="Place">Where it is in the input. Messages name this, since ids are sometimes made of names.</param>
/// <param name="Resource">Null if the input deletes it.</param>
internal sealed record Sent(string? Key, string Place, DomainResource? Resource)
{
    public bool IsWithdrawn => Status is "deleted" or "entered-in-error" or "cancelled" or "refuted";

    /// <summary>Whether the resource itself says that an earlier version no longer holds.</summary>
    public bool IsCorrection => IsWithdrawn || Status is "amended" or "corrected";

    public bool Counts => Status is "final" or "amended" or "corrected" or "confirmed";

    public string Status =>
        Resource switch
        {
            null => "deleted",
            Observation observation => observation.StatusElement?.JsonValue as string ?? "without a status",
            Condition { VerificationStatus: { } status } => status
                .Coding.Find(coding =>
                    coding.System is null or "http://terminology.hl7.org/CodeSystem/condition-ver-status"
                )
                ?.Code
                ?? "of unknown status",
            _ => "confirmed",
        };

    public CodeableConcept? Code => (Resource as Observation)?.Code ?? (Resource as Condition)?.Code;

    public ResourceReference? Subject =>
        (Resource as Observation)?.Subject
        ?? (Resource as Condition)?.Subject
        ?? (Resource as ResearchSubject)?.Individual;
}
