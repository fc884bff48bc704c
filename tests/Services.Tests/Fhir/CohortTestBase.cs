using System.Text.Json.Nodes;
using static Sojourn.Testing.FhirResources;

namespace Sojourn.Services.Tests;

/// <summary>A cohort of adults with a disease, who start drug A, or else drug B or an operation.</summary>
public abstract class CohortTestBase(RunningServices services) : FhirTestBase(services, CohortMapping)
{
    private const string CohortMapping = """
        { "states": [{ "name": "well" }, { "name": "stroke" }, { "name": "death", "absorbing": true }],
          "initialState": "well", "deathState": "death", "subjectIdSystem": "study",
          "cohort": {
            "arms": [{ "name": "A", "medications": ["a"] },
                     { "name": "B", "medications": ["b"], "procedures": ["operation"] }],
            "minAge": 18,
            "include": [{ "name": "the disease", "conditions": ["disease"] }],
            "exclude": [{ "name": "a recent bleed", "conditions": ["bleed"], "withinDays": 30 }] },
          "conditions": [{ "code": "stroke", "state": "stroke" }],
          "baseline": [{ "column": "score", "observation": "score" }, { "column": "frail", "condition": "frail" }] }
        """;

    protected static JsonObject Person(string id, string? died = null)
    {
        var identifier = new JsonObject { ["system"] = "study", ["value"] = id };
        return Patient(id, died).With("identifier", new JsonArray(identifier));
    }

    /// <summary>A patient who has the disease, and on day 0 has been observed for exactly the wash-out.</summary>
    protected static JsonObject[] Known(string id, string? died = null) =>
        [
            Person(id, died),
            Encounter($"first-{id}", id, Day(-365)),
            Condition($"disease-{id}", id, "disease", Day(-100)),
        ];

    protected static JsonObject Score(string id, string patient, string date, double value) =>
        Observation(id, patient, date, "score").With("valueQuantity", new JsonObject { ["value"] = value });
}
