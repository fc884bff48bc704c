namespace Sojourn.Estimation;

/// <summary>What the evidence supports for one preference.</summary>
public enum VerdictKind
{
    /// <summary>The rule beats every single arm.</summary>
    Tailor,

    /// <summary>One arm or regime beats every other, and the rule is not shown to do better.</summary>
    OneArm,

    /// <summary>Neither is shown.</summary>
    Undecided,

    /// <summary>A check failed, so the estimates cannot be relied on.</summary>
    Unreliable,
}

/// <summary>The choice that a patient faces.</summary>
/// <param name="Decision">The state of a second decision; null for the first.</param>
/// <param name="FirstArm">At a second decision, the arm that they got at the first.</param>
/// <param name="OpenArms">Null if all arms are open.</param>
internal sealed record Situation(string? Decision = null, string? FirstArm = null, string[]? OpenArms = null);

/// <summary>A verdict, as far as advice depends on it.</summary>
internal sealed record Conclusion(VerdictKind Verdict)
{
    /// <summary>The arm for everyone, or the first arm of the regime for everyone; otherwise null.</summary>
    public string? Arm { get; init; }

    /// <summary>That regime's second arms, by the names of their states.</summary>
    public Dictionary<string, string> SecondArms { get; init; } = [];

    /// <summary>The patients whom it is for.</summary>
    public TargetPopulation Target { get; init; }

    /// <summary>A patient outside any of these is not one of them.</summary>
    public TermRange[] TargetRanges { get; init; } = [];

    /// <summary>The pairs of several arms or regimes whose order is shown.</summary>
    public (string Better, string Worse)[] Beats { get; init; } = [];

    public static Conclusion Of(Assessment assessment, Cohort cohort)
    {
        var choices = cohort.FixedChoices;
        var beats = Array.ConvertAll(assessment.Ranking?.Beats ?? [], pair =>
            (choices[pair.Better], choices[pair.Worse])
        );
        var conclusion = new Conclusion(assessment.Verdict)
        {
            Beats = beats,
            Target = cohort.Settings.Target,
            TargetRanges = TermRange.OfTarget(cohort),
        };
        if (assessment.Verdict != VerdictKind.OneArm)
            return conclusion;

        var best = assessment.Ranking?.Leader ?? Arms.IndexOf(treated: assessment.PrimaryDifference.Estimate > 0);
        var regime = cohort.Decisions?.Regimes[best];
        foreach (var (position, arm) in regime?.SecondArms ?? [])
        {
            var point = cohort.Decisions!.Points[position];
            conclusion.SecondArms[cohort.Trial.States[point.State].Name] = point.Cohort.Arms.Labels[arm];
        }

        return conclusion with
        {
            Arm = cohort.Arms.Labels[regime?.FirstArm ?? best],
        };
    }

    /// <summary>The arm that the evidence supports for a patient; null if it supports none.</summary>
    /// <param name="fittedArm">The rule's own arm for them.</param>
    public string? AdvisedArm(string? fittedArm, bool isBeyondValidated, Situation patient)
    {
        // A rule for complete cases gives no arm to a patient with a missing value, and nor does its analysis.
        if (fittedArm is null || Verdict == VerdictKind.Unreliable)
            return null;
        if (Verdict == VerdictKind.Tailor)
            return fittedArm;

        // An arm that is better at the fitted weights need not be at weights for which the model predicts otherwise.
        var forEveryone = BestForEveryone(patient);
        return isBeyondValidated && forEveryone != fittedArm ? null : forEveryone;
    }

    /// <summary>The arm that is shown to beat all others that are open to the patient; null if none is.</summary>
    private string? BestForEveryone(Situation patient)
    {
        var best = Arm;
        if (patient.Decision is { } state)
            best = patient.FirstArm == Arm ? SecondArms.GetValueOrDefault(state) : null;

        var open = patient.OpenArms;
        if (open is null || open.Contains(best))
            return best;
        return Array.Find(open, arm => open.All(other => arm == other || Beats.Contains((arm, other))));
    }
}
