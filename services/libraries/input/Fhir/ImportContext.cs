namespace Sojourn.Fhir;

/// <summary>What all patients' updates share within one import.</summary>
/// <param name="ResourcesBySource">
/// The resources of the input, by the sources of the facts that they may give (see <see cref="RecordedFacts"/>).
/// </param>
/// <param name="IsComplete">Whether the input is the whole trial.</param>
internal sealed record ImportContext(
    V1.FhirMapping Mapping,
    Dictionary<string, InputResource> ResourcesBySource,
    bool IsComplete,
    DateReader Dates,
    ImportDiagnostics Diagnostics
)
{
    /// <summary>Refuses a change that could affect facts whose resources are not in the input.</summary>
    public void AskForWholeRecord(string patientId, string cause)
    {
        var resources = Mapping.Cohort is null
            ? "ResearchSubject, Patient, and all Observations and Conditions"
            : "Patient, and all treatments, Observations and Conditions";
        var encounters = Mapping.ResourceTypes().Contains("Encounter") ? ", with the Encounters" : "";
        Diagnostics.Fault(
            "partial record",
            $"patient {patientId}",
            $"{cause}. Send the patient's whole record together: {resources}{encounters}."
        );
    }
}
