using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>Compares codes with a mapping's "system|code" or "code".</summary>
internal static class Codes
{
    public static bool Match(string wanted, DataType? value) =>
        value switch
        {
            CodeableConcept concept => concept.Coding.Exists(coding =>
                wanted == coding.Code || wanted == WithSystem(coding)
            ),
            FhirString text => wanted == text.Value?.Trim(),
            Integer number => wanted == $"{number.Value}",
            FhirBoolean { Value: { } flag } => wanted == (flag ? "true" : "false"),
            _ => false,
        };

    /// <summary>A value for a message. Text and display names are left out, since they can hold anything.</summary>
    public static string Show(DataType? value) =>
        value switch
        {
            CodeableConcept { Coding.Count: > 0 } concept => string.Join(" or ", concept.Coding.Select(WithSystem)),
            Integer or FhirBoolean => $"{value}",
            null => "(none)",
            _ => $"(an uncoded {value.TypeName})",
        };

    private static string WithSystem(Coding coding) => $"{coding.System}|{coding.Code}";
}
