using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>Keeps the resources that the mapping has a use for, and reports the faults of each.</summary>
internal sealed class ResourceScreen(FhirInput input, V1.FhirMapping mapping, ImportDiagnostics diagnostics)
{
    /// <summary>How many codes a notice names. Routine records have hundreds that mean nothing to a study.</summary>
    private const int CodesNamed = 5;

    /// <summary>The resources to read, by the type and id of their Patient.</summary>
    public List<IGrouping<string, InputResource>> ByPatient(List<InputResource> resources)
    {
        var present = resources.Where(resource => resource.Content is not (null or Medication));
        var byUse = present.ToLookup(IsMapped);
        foreach (var ofType in byUse[false].GroupBy(resource => resource.Content!.TypeName))
            NoteUnmapped(ofType.Key, [.. ofType]);

        var byPatient = byUse[true].Where(Screen).ToLookup(resource => input.PatientKeyOf(resource) ?? "");
        foreach (var resource in byPatient[""].Where(resource => !resource.IsWithdrawn))
            ReportWithoutPatient(resource);
        return [.. byPatient.Where(ofPatient => ofPatient.Key is not "")];
    }

    private bool IsMapped(InputResource resource) =>
        resource.Content is Patient or ResearchSubject or Encounter
        || mapping.Rules(resource).Length > 0
        || mapping.Baseline.Any(column => column.IsFrom(resource))
        || mapping.Cohort?.Mentions(resource) == true;

    private void NoteUnmapped(string type, InputResource[] resources)
    {
        var codes = resources
            .CountBy(resource => Codes.Show(resource.Code))
            .OrderByDescending(code => code.Value)
            .ThenBy(code => code.Key, StringComparer.Ordinal)
            .ToArray();
        var commonest = string.Join(", ", codes.Take(CodesNamed).Select(code => $"{code.Key} ({code.Value:N0})"));
        var message = codes is [var only]
            ? $"The {type} code {only.Key} is not in the mapping, and does not count."
            : $"{codes.Length:N0} {type} codes are not in the mapping, and do not count. The commonest: {commonest}.";
        diagnostics.Notice("unmapped code", resources[0].Place, message, resources.Length);
    }

    private bool Screen(InputResource resource)
    {
        var content = resource.Content!;
        if (resource.Key is null)
        {
            diagnostics.Fault(
                "no id",
                resource.Place,
                $"the {content.TypeName} has neither an id nor a fullUrl, by which a later version could correct it."
            );
        }

        if (content.ModifierExtension.Count > 0)
        {
            diagnostics.Fault(
                "modifier extension",
                resource.Place,
                $"{content.ModifierExtension[0].Url} changes its meaning in a way that Sojourn does not know."
            );
        }

        if (!resource.Counts)
        {
            var message = $"{content.TypeName}s that are {resource.Status} do not count.";
            diagnostics.Notice("status", resource.Place, message);
        }

        return resource.Key is not null;
    }

    private void ReportWithoutPatient(InputResource resource)
    {
        // FHIR allows an Encounter that is about nobody.
        if (resource.Content is Encounter { Subject: null })
        {
            diagnostics.Notice("no patient", resource.Place, "Encounters without a subject do not count.");
            return;
        }

        diagnostics.Fault(
            "no patient",
            resource.Place,
            "it does not refer to a patient as Patient/ID, by URL or by a Bundle's fullUrl."
        );
    }
}
