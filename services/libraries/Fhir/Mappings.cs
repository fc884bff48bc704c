using Google.Protobuf;
using Hl7.Fhir.Model;
using Sojourn.Estimation;
using Sojourn.Ledger;
using Sojourn.Text;

namespace Sojourn.Fhir;

/// <summary>Reads and checks mappings, and looks resources up in them.</summary>
public static class Mappings
{
    internal const string ArmColumn = "arm",
        EnrolmentColumn = "enrolment_date";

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

    internal static V1.TrialDefinition Definition(this V1.FhirMapping mapping)
    {
        var definition = new V1.TrialDefinition
        {
            States = { mapping.States },
            Columns =
            {
                mapping
                    .Baseline.Select(column => column.Column)
                    .Concat([ArmColumn, EnrolmentColumn])
                    .Order(StringComparer.Ordinal),
            },
            TimeUnit = "days",
            EnrolmentColumn = EnrolmentColumn,
        };
        return (EventChecks.DefinitionFault(definition) ?? Faults(mapping).FirstOrDefault()) is { } fault
            ? throw new InputException($"The mapping cannot be used. {fault}")
            : definition;
    }

    internal static bool IsAbsorbing(this V1.FhirMapping mapping, string? name) =>
        mapping.States.Any(state => state.Name == name && state.Absorbing);

    internal static V1.FhirStateRule[] Rules(this V1.FhirMapping mapping, Sent sent) =>
        [
            .. (sent.Resource is Condition ? mapping.Conditions : mapping.Observations).Where(rule =>
                Codes.Match(rule.Code, sent.Code)
            ),
        ];

    internal static bool IsFrom(this V1.FhirBaselineColumn column, Sent sent) =>
        (sent.Resource is Condition ? column.Condition : column.Observation) is not "" and var code
        && Codes.Match(code, sent.Code);

    private static IEnumerable<string> Faults(V1.FhirMapping mapping)
    {
        string[] states = [.. mapping.States.Select(state => state.Name)];
        V1.FhirStateRule[] rules = [.. mapping.Observations, .. mapping.Conditions];
        if (mapping.InitialState is "" || mapping.IsAbsorbing(mapping.InitialState))
            yield return "It needs an initialState that is not absorbing.";
        foreach (
            var unknown in rules
                .Select(rule => rule.State)
                .Concat([mapping.InitialState, mapping.DeathState])
                .Where(state => state is not "" && !states.Contains(state))
        )
            yield return $"'{unknown}' is not among its states. {Names.Choices(states, unknown)}";
        if (mapping.DeathState is not "" && !mapping.IsAbsorbing(mapping.DeathState))
            yield return "Its deathState must be absorbing.";
        if (rules.Any(rule => rule.Code is ""))
            yield return "Each of its observations and conditions needs a code.";
        if (mapping.Conditions.Any(rule => rule.Values.Count > 0))
            yield return "Its conditions cannot have values.";
        if (mapping.PartialDates is not ("" or "first" or "middle" or "last"))
            yield return "Its partialDates must be first, middle or last.";
        foreach (
            var column in mapping.Baseline.Where(column =>
                column.Observation + column.Condition is "" && column.Patient is not ("age" or "gender")
            )
        )
            yield return $"The column '{column.Column}' needs the code of an observation or a condition, or a patient field: age or gender.";
    }
}
