using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>Compares codes with a mapping's "system|code" or "code".</summary>
internal static class Codes
{
    public static bool Match(string wanted, DataType? value) =>
        value switch
        {
            CodeableConcept concept => concept.Coding.Exists(coding =>
                wanted == coding.Code || wanted == $"{coding.System}|{coding.Code}"
            ),
            FhirString text => wanted == text.Value?.Trim(),
            Integer number => wanted == $"{number.Value}",
            FhirBoolean { Value: { } flag } => wanted == (flag ? "true" : "false"),
            _ => false,
        };

    /// <summary>Text and display names are left out, since they can hold anything.</summary>
    public static string Show(DataType? value) =>
        value switch
        {
            CodeableConcept { Coding: [_, ..] codings } => string.Join(
                " or ",
                codings.Select(coding => $"{coding.System}|{coding.Code}")
            ),
            Integer or FhirBoolean => $"{value}",
            null => "(none)",
            _ => $"(an uncoded {value.TypeName})",
        };
}
