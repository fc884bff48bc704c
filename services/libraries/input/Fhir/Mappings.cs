using Google.Protobuf;
using Hl7.Fhir.Model;
using Sojourn.Estimation;
using Sojourn.Ledger;
using Sojourn.Text;

namespace Sojourn.Fhir;

/// <summary>
/// Reads and checks mappings, and looks resources up in them. A mapping says which FHIR codes mean which of a trial's
/// states and baseline columns.
/// </summary>
public static class Mappings
{
    internal const string ArmColumn = "arm";
    internal const string EnrolmentColumn = "enrolment_date";

    public static V1.FhirMapping Parse(string name, string json)
    {
        try
        {
            return V1.FhirMapping.Parser.ParseJson(json);
        }
        catch (Exception fault) when (fault is InvalidProtocolBufferException or InvalidJsonException)
        {
            throw new InputException($"{name} is not a FHIR mapping: {fault.Message}");
        }
    }

    /// <summary>The trial that the mapping describes.</summary>
    /// <exception cref="InputException">The mapping cannot be used.</exception>
    internal static V1.TrialDefinition Definition(this V1.FhirMapping mapping)
    {
        string[] columns = [.. mapping.Baseline.Select(column => column.Column), ArmColumn, EnrolmentColumn];
        var definition = new V1.TrialDefinition
        {
            States = { mapping.States },
            Columns = { columns.Order(StringComparer.Ordinal) },
            TimeUnit = "days",
            EnrolmentColumn = EnrolmentColumn,
            SeenAtVisits = { mapping.States.Select(state => state.Name).Intersect(mapping.SeenAtVisits) },
        };
        if (mapping.Cohort is not null)
            definition.Confounders.AddRange(definition.Columns.Except([ArmColumn, EnrolmentColumn]));

        var fault = EventChecks.DefinitionFault(definition) ?? FirstFault(mapping) ?? CohortMappings.Fault(mapping);
        if (fault is not null)
            throw new InputException($"The mapping cannot be used. {fault}");
        return definition;
    }

    /// <summary>The types of resource that the mapping has a use for.</summary>
    internal static IEnumerable<string> ResourceTypes(this V1.FhirMapping mapping)
    {
        string[] always = ["Patient", "Observation", "Condition"];
        if (mapping.Cohort is { } cohort)
            return [.. always, "Encounter", .. cohort.TreatmentTypes()];
        return mapping.EncountersAreContacts
            ? [.. always, "ResearchSubject", "Encounter"]
            : [.. always, "ResearchSubject"];
    }

    /// <summary>The patient's id that a ResearchSubject or a Patient gives; null unless it gives exactly one.</summary>
    internal static string? PatientId(this V1.FhirMapping mapping, InputResource resource, List<Identifier> identifiers)
    {
        var inSystem = identifiers.Where(each =>
            mapping.SubjectIdSystem is "" || each.System == mapping.SubjectIdSystem
        );
        string?[] candidates = mapping.UseResourceIds
            ? [resource.Key!.Split('/')[^1]]
            : [.. inSystem.Select(each => each.Value?.Trim()).Distinct()];
        return candidates is [{ } id] && Names.Fault(id) is null ? id : null;
    }

    internal static bool IsAbsorbing(this V1.FhirMapping mapping, string? name) =>
        mapping.States.Any(state => state.Name == name && state.Absorbing);

    /// <summary>The rules by which a resource's code gives a state.</summary>
    internal static V1.FhirStateRule[] Rules(this V1.FhirMapping mapping, InputResource resource)
    {
        if (resource.Content is not (Condition or Observation))
            return [];

        var rules = resource.Content is Condition ? mapping.Conditions : mapping.Observations;
        return [.. rules.Where(rule => Codes.Match(rule.Code, resource.Code))];
    }

    /// <summary>Whether a rule applies to an Observation's value.</summary>
    internal static bool Matches(this V1.FhirStateRule rule, DataType? value) =>
        rule.Values.Count == 0 || rule.Values.Any(code => Codes.Match(code, value));

    /// <summary>
    /// Whether a resource is an Observation of a code that can show a state that is seen only at visits.
    /// </summary>
    internal static bool IsVisit(this V1.FhirMapping mapping, InputResource resource) =>
        resource.Content is Observation
        && mapping.Rules(resource).Any(rule => mapping.SeenAtVisits.Contains(rule.State));

    /// <summary>Whether the column takes its value from resources of this one's type and code.</summary>
    internal static bool IsFrom(this V1.FhirBaselineColumn column, InputResource resource)
    {
        var code = resource.Content switch
        {
            Condition => column.Condition,
            Observation => column.Observation,
            _ => "",
        };
        return code is not "" && Codes.Match(code, resource.Code);
    }

    private static string? FirstFault(V1.FhirMapping mapping)
    {
        if (mapping.InitialState is "" || mapping.IsAbsorbing(mapping.InitialState))
            return "It needs an initialState that is not absorbing.";

        string[] states = [.. mapping.States.Select(state => state.Name)];
        V1.FhirStateRule[] rules = [.. mapping.Observations, .. mapping.Conditions];
        string[] statesUsed = [.. rules.Select(rule => rule.State), mapping.InitialState, mapping.DeathState];
        var statesNamed = statesUsed.Where(state => state is not "").Concat(mapping.SeenAtVisits);
        var unknown = statesNamed.FirstOrDefault(state => !states.Contains(state));
        if (unknown is not null)
            return $"'{unknown}' is not among its states. {Names.Choices(states, unknown)}";

        if (mapping.DeathState is not "" && !mapping.IsAbsorbing(mapping.DeathState))
            return "Its deathState must be absorbing.";
        if (rules.Any(rule => rule.Code is ""))
            return "Each of its observations and conditions needs a code.";
        if (mapping.Conditions.Any(rule => rule.Values.Count > 0))
            return "Its conditions cannot have values.";
        if (rules.Any(rule => rule.NotEvaluable && rule.State is not ""))
            return "A value that is notEvaluable cannot also give a state.";
        var observedStates = mapping.Observations.Select(rule => rule.State);
        if (mapping.SeenAtVisits.Count > 0 && !observedStates.Intersect(mapping.SeenAtVisits).Any())
            return "None of its observations gives a state that is seen at visits, so there would be no visits.";
        if (mapping.SeenAtVisits.Contains(mapping.DeathState))
            return "Its deathState has an exact date, and cannot be seen only at visits.";
        if (mapping.PartialDates is not ("" or "first" or "middle" or "last"))
            return "Its partialDates must be first, middle or last.";

        var withoutOrigin = mapping.Baseline.FirstOrDefault(column => !HasOrigin(column));
        if (withoutOrigin is not null)
        {
            return $"The column '{withoutOrigin.Column}' needs the code of an observation or a condition, "
                + "or a patient field: age or gender.";
        }

        return null;
    }

    private static bool HasOrigin(V1.FhirBaselineColumn column) =>
        column.Observation is not "" || column.Condition is not "" || column.Patient is "age" or "gender";
}
