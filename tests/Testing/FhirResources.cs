using System.Text.Json.Nodes;

namespace Sojourn.Testing;

/// <summary>Made-up FHIR R4 resources in the shapes of mCODE, with a name wherever FHIR allows one.</summary>
public static class FhirResources
{
    public const string Family = "Quillfeather",
        Street = "17 Marzipan Lane",
        Born = "1960-01-02";

    private const string RxNorm = "http://www.nlm.nih.gov/research/umls/rxnorm";

    /// <summary>A date, by days since 1 January 2020, which is when subjects enrol by default.</summary>
    public static string Day(int days) => new DateOnly(2020, 1, 1).AddDays(days).ToString("O");

    public static JsonObject Patient(string id, string? died = null) =>
        Resource("Patient", $"{Family}-{id}")
            .With("gender", "female")
            .With("birthDate", Born)
            .With("deceasedDateTime", died)
            .With("name", new JsonArray(new JsonObject { ["family"] = Family }))
            .With("address", new JsonArray(new JsonObject { ["line"] = new JsonArray(Street) }));

    public static JsonObject Subject(string id, string arm, string? start = null, string? end = null) =>
        Resource("ResearchSubject", $"subject-{id}")
            .With("status", "on-study")
            .With("identifier", new JsonArray(new JsonObject { ["value"] = id }))
            .With("study", new JsonObject { ["reference"] = "ResearchStudy/study" })
            .With("individual", Reference(id))
            .With("assignedArm", arm)
            .With("period", new JsonObject { ["start"] = start ?? Day(0) }.With("end", end));

    public static JsonObject Observation(
        string id,
        string patient,
        string date,
        string loinc,
        string status = "final"
    ) =>
        Resource("Observation", id)
            .With("status", status)
            .With("code", Concept("http://loinc.org", loinc))
            .With("subject", Reference(patient))
            .With("effectiveDateTime", date);

    public static JsonObject Status(string id, string patient, string date, string snomed, string status = "final") =>
        Observation(id, patient, date, "97509-4", status)
            .With("valueCodeableConcept", Concept("http://snomed.info/sct", snomed));

    public static JsonObject Ecog(string id, string patient, string date, int score, string status = "final") =>
        Observation(id, patient, date, "89247-1", status).With("valueInteger", score);

    public static JsonObject Condition(string id, string patient, string snomed, string onset) =>
        Resource("Condition", id)
            .With("code", Concept("http://snomed.info/sct", snomed))
            .With("subject", Reference(patient))
            .With("onsetDateTime", onset);

    public static JsonObject Encounter(
        string id,
        string patient,
        string start,
        string? end = null,
        string status = "finished"
    ) =>
        Resource("Encounter", id)
            .With("status", status)
            .With("class", new JsonObject { ["code"] = "AMB" })
            .With("subject", Reference(patient))
            .With("period", new JsonObject { ["start"] = start }.With("end", end));

    /// <param name="drug">An RxNorm code, or else a reference such as Medication/7 or #7.</param>
    public static JsonObject Order(string id, string patient, string drug, string? date, string status = "active") =>
        MedicationUse("MedicationRequest", id, patient, drug, status).With("intent", "order").With("authoredOn", date);

    /// <inheritdoc cref="Order"/>
    public static JsonObject MedicationUse(string type, string id, string patient, string drug, string status)
    {
        var use = Resource(type, id).With("status", status).With("subject", Reference(patient));
        return drug.Contains('/') || drug.StartsWith('#')
            ? use.With("medicationReference", new JsonObject { ["reference"] = drug })
            : use.With("medicationCodeableConcept", Concept(RxNorm, drug));
    }

    public static JsonObject Medication(string id, string drug, params string[] ingredients)
    {
        var items = ingredients.Select(code => new JsonObject { ["itemCodeableConcept"] = Concept(RxNorm, code) });
        return Resource("Medication", id)
            .With("code", Concept(RxNorm, drug))
            .With("ingredient", ingredients is [] ? null : new JsonArray([.. items]));
    }

    public static JsonObject Procedure(
        string id,
        string patient,
        string snomed,
        string start,
        string status = "completed"
    ) =>
        Resource("Procedure", id)
            .With("status", status)
            .With("code", Concept("http://snomed.info/sct", snomed))
            .With("subject", Reference(patient))
            .With("performedPeriod", new JsonObject { ["start"] = start });

    public static JsonObject With(this JsonObject json, string name, JsonNode? value)
    {
        if (value is not null)
            json[name] = value;
        return json;
    }

    public static string Ndjson(IEnumerable<JsonObject> resources) =>
        string.Join('\n', resources.Select(resource => resource.ToJsonString()));

    public static string Bundle(IEnumerable<JsonObject> resources) =>
        Resource("Bundle", "bundle")
            .With("type", "collection")
            .With(
                "entry",
                new JsonArray([
                    .. resources.Select(resource => new JsonObject
                    {
                        ["fullUrl"] = $"urn:uuid:{Guid.NewGuid()}",
                        ["resource"] = resource.DeepClone(),
                    }),
                ])
            )
            .ToString();

    private static JsonObject Resource(string type, string id) => new() { ["resourceType"] = type, ["id"] = id };

    private static JsonObject Reference(string patient) =>
        new() { ["reference"] = $"Patient/{Family}-{patient}", ["display"] = $"Ms {Family}" };

    private static JsonObject Concept(string system, string code) =>
        new()
        {
            ["coding"] = new JsonArray(new JsonObject { ["system"] = system, ["code"] = code }),
            ["text"] = $"as told by Ms {Family}",
        };
}
