namespace Sojourn.Ledger;

/// <summary>What a trial holds, as far as a batch of streamed events is read against it.</summary>
/// <param name="Survey">Its baseline and later columns.</param>
/// <param name="Replaceable">The events with values that still count, of the patients whom the batch corrects.</param>
public sealed record HeldBaselines(BaselineSurvey Survey, IReadOnlyList<V1.TrialEvent> Replaceable);
