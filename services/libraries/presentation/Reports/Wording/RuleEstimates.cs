using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.Reports;

internal sealed record LabelledEstimate(string Label, V1.Estimate Estimate);

/// <summary>One preference's rows of the table of estimates, from which every output takes its numbers.</summary>
internal sealed class RuleEstimates(IEnumerable<V1.EstimateEntry> entries)
{
    public bool Has(Estimator estimator) => entries.Any(entry => entry.Estimator == EstimateEntries.Name(estimator));

    /// <summary>
    /// The estimates of a quantity, each with the label of the arm or regime that it is for or against.
    /// </summary>
    public LabelledEstimate[] Each(Estimator estimator, Quantity quantity) =>
        [
            .. entries
                .Where(entry =>
                    entry.Estimator == EstimateEntries.Name(estimator)
                    && entry.Quantity == EstimateEntries.Name(quantity)
                )
                .Select(entry => new LabelledEstimate(entry.Arm is "" ? entry.Versus : entry.Arm, entry.Value())),
        ];

    /// <summary>Null if there is none.</summary>
    public V1.Estimate? One(Estimator estimator, Quantity quantity) =>
        Each(estimator, quantity).FirstOrDefault()?.Estimate;
}
