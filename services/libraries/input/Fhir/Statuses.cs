using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>The status of each type of resource, and which statuses say that the thing really happened.</summary>
internal static class Statuses
{
    private const string VerificationSystem = "http://terminology.hl7.org/CodeSystem/condition-ver-status";

    /// <summary>FHIR's status code, or words that can follow "is" in a message.</summary>
    /// <param name="content">Null for a resource that is deleted.</param>
    public static string Of(DomainResource? content) =>
        content switch
        {
            null => "deleted",
            Condition { VerificationStatus: { } status } => VerificationCode(status) ?? "of unknown status",
            Condition or Patient or ResearchSubject or Medication => "confirmed",
            Observation observation => Text(observation.StatusElement),
            Encounter encounter => Text(encounter.StatusElement),
            Procedure procedure => Text(procedure.StatusElement),
            MedicationRequest request => OfRequest(request),
            MedicationDispense dispense => Text(dispense.StatusElement),
            MedicationAdministration administration => Text(administration.StatusElement),
            MedicationStatement statement => Text(statement.StatusElement),
            _ => throw new InvalidOperationException($"{content.TypeName} resources are not read."),
        };

    /// <summary>
    /// A treatment that was stopped or put on hold had begun, so it counts. A dispense in those states was not handed
    /// over.
    /// </summary>
    public static bool Counts(DomainResource? content, string status) =>
        content switch
        {
            Encounter => status is "arrived" or "triaged" or "in-progress" or "onleave" or "finished",
            MedicationRequest or MedicationStatement => status is "active" or "on-hold" or "stopped" or "completed",
            MedicationAdministration or Procedure => status is "in-progress" or "on-hold" or "stopped" or "completed",
            MedicationDispense => status is "completed",
            _ => status is "final" or "amended" or "corrected" or "confirmed",
        };

    private static string OfRequest(MedicationRequest request)
    {
        var status = Text(request.StatusElement);
        if (!Counts(request, status))
            return status;
        if (request.DoNotPerform is true)
            return "marked doNotPerform";
        return request.IntentElement?.JsonValue is "proposal" or "plan" or "option" ? "not yet ordered" : status;
    }

    private static string Text(PrimitiveType? status) => status?.JsonValue as string ?? "without a status";

    private static string? VerificationCode(CodeableConcept status) =>
        status.Coding.Find(coding => coding.System is null or VerificationSystem)?.Code;
}
