using System.Text.Json;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Messages;

/// <summary>Writes and reads the rows of the table of estimates.</summary>
public static class EstimateEntries
{
    /// <summary>An estimator or a quantity as the table names it, such as plugIn.</summary>
    public static string Name(Enum choice) => JsonNamingPolicy.CamelCase.ConvertName(choice.ToString());

    /// <summary>A preference as the table names it.</summary>
    public static string Name(IEnumerable<double> weights) => string.Join(',', weights.Select(NumberText.Exact));

    public static V1.Estimate Value(this V1.EstimateEntry entry) => entry.ToEstimate();

    internal static V1.EstimateEntry Of(EstimateRow row) =>
        Of(row.Preference.Weights, row.Estimator, row.Quantity, row.Value.ToMessage(), row.Arm, row.Versus, row.Group);

    internal static V1.EstimateEntry Of(
        IEnumerable<double> weights,
        Estimator estimator,
        Quantity quantity,
        V1.Estimate value,
        string? arm = null,
        string? versus = null,
        string? group = null
    ) =>
        new()
        {
            Preference = Name(weights),
            Estimator = Name(estimator),
            Quantity = Name(quantity),
            Arm = arm ?? "",
            Versus = versus ?? "",
            Group = group ?? "",
            Estimate = value.Estimate_,
            StandardError = value.StandardError,
            Lower = value.Lower,
            Upper = value.Upper,
            SimultaneousLower = value.SimultaneousLower,
            SimultaneousUpper = value.SimultaneousUpper,
        };
}
