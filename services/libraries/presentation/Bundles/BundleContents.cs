using Sojourn.Estimation;

namespace Sojourn.Bundles;

/// <summary>What goes into a bundle.</summary>
/// <param name="Snapshots">The trial's snapshots, from its first to the one that was analysed.</param>
/// <param name="Events">The trial's events up to that snapshot.</param>
/// <param name="Rules">The analysis's rules, in the parts in which the Fitting service sends them.</param>
/// <param name="Promotions">The events that put the analysis into use.</param>
public sealed record BundleContents(
    V1.Analysis Analysis,
    Trial Data,
    IReadOnlyCollection<V1.Snapshot> Snapshots,
    IReadOnlyCollection<V1.RecordedEvent> Events,
    IReadOnlyCollection<V1.ReadRuleResponse> Rules,
    IReadOnlyCollection<V1.RuleEvent> Promotions
);
