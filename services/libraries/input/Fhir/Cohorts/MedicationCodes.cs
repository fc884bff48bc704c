using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>Finds the codes of a medication in use: in the resource itself, or in a Medication.</summary>
/// <param name="resources">The input's, in their newest versions.</param>
internal sealed class MedicationCodes(FhirInput input, List<InputResource> resources, ImportDiagnostics diagnostics)
{
    private readonly Dictionary<string, Medication> medications = resources
        .Where(resource => resource is { Key: not null, Content: Medication })
        .ToDictionary(resource => resource.Key!, resource => (Medication)resource.Content!);

    /// <summary>The resources, each use of a medication with its codes.</summary>
    public List<InputResource> Resolved() =>
        resources.ConvertAll(each => each.IsMedicationUse ? each with { MedicationCode = CodesOf(each) } : each);

    private static DataType? MedicationOf(InputResource use) =>
        use.Content switch
        {
            MedicationRequest request => request.Medication,
            MedicationDispense dispense => dispense.Medication,
            MedicationAdministration administration => administration.Medication,
            MedicationStatement statement => statement.Medication,
            _ => throw new InvalidOperationException($"{use.Content?.TypeName} resources name no medication."),
        };

    private CodeableConcept? CodesOf(InputResource use)
    {
        var named = MedicationOf(use);
        if (named is not ResourceReference { Reference: not null } reference)
            return named as CodeableConcept;
        if (Find(reference, use) is { } medication)
            return new CodeableConcept { Coding = [.. Codings(medication, use, seen: [])] };

        // It could be one of the arms' drugs, and then an earlier use would go unnoticed.
        if (use.Counts)
        {
            var message = "its medicationReference names no Medication in the input. Export the Medications too.";
            diagnostics.Fault("unknown medication", use.Place, message);
        }

        return null;
    }

    private Medication? Find(ResourceReference reference, InputResource use)
    {
        if (reference.Reference is ['#', .. var id])
            return use.Content!.Contained.OfType<Medication>().FirstOrDefault(contained => contained.Id == id);
        return input.Resolve(reference, "Medication") is { } key ? medications.GetValueOrDefault(key) : null;
    }

    /// <summary>Its own codes and those of its active ingredients, which may be Medications in their turn.</summary>
    private List<Coding> Codings(Medication medication, InputResource use, HashSet<Medication> seen)
    {
        if (!seen.Add(medication))
            return [];

        List<Coding> codings = [.. medication.Code?.Coding ?? []];
        foreach (var ingredient in medication.Ingredient.Where(ingredient => ingredient.IsActive is not false))
        {
            if (ingredient.Item is CodeableConcept concept)
                codings.AddRange(concept.Coding);
            else if (ingredient.Item is ResourceReference reference && Find(reference, use) is { } part)
                codings.AddRange(Codings(part, use, seen));
        }

        return codings;
    }
}
