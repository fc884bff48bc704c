namespace Sojourn.Estimation;

/// <summary>
/// Joins the two decisions. A patient who is assigned again at time S has, under a second arm a₂, the outcome
/// <code>
///   O = (benefit before S, made up for censoring) + W(S)·Γ₂(a₂),
/// </code>
/// where W(S) is their censoring weight at S, and Γ₂ their score in the cohort of that decision. Everyone else has the
/// same outcome under every a₂ (Guo and Tsiatis, 2005). The first decision's scores hold the benefit after S as it was
/// seen, so that is taken out, and the weighted score put in.
/// </summary>
internal static class LaterBenefits
{
    /// <summary>The change to a patient's outcome.</summary>
    /// <param name="patient">Their position in the first cohort.</param>
    /// <param name="laterScore">Γ₂(a₂).</param>
    public static double Change(CensoringFit censoring, Preference preference, int patient, double laterScore)
    {
        var entries = censoring.Cohort.Decisions!.EntriesFromDecision(patient);
        var states = censoring.Cohort.FollowUp.Paths.States.AsSpan(entries);
        var weightedTimes = censoring.StayWeights.WeightedTimes.AsSpan(entries);
        var asSeen = 0.0;
        for (var stay = 0; stay < states.Length; stay++)
            asSeen += preference.Values[states[stay]] * weightedTimes[stay];

        return WeightAtDecision(censoring, patient) * laterScore - asSeen;
    }

    /// <summary>W(S).</summary>
    public static double WeightAtDecision(CensoringFit censoring, int patient) =>
        Math.Exp(censoring.StayWeights.EntryLogWeights[censoring.Cohort.Decisions!.EntriesFromDecision(patient).Start]);
}
