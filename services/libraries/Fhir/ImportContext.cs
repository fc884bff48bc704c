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
);
