using Sojourn.Text;

namespace Sojourn.Reports;

/// <summary>A failed check in words: its cause, and the option or τ that would mend it.</summary>
public sealed class CheckWording(Wording words)
{
    public string Describe(V1.FailedCheck check) => $"{Cause(check)} {Remedy(check)}";

    private static string Remedy(V1.FailedCheck check)
    {
        List<string> options = [];
        if (check.SuggestedCensoringWeights != V1.CensoringWeights.Unspecified)
            options.Add($"--censoring-weights {OptionSyntax.Spell(check.SuggestedCensoringWeights)}");
        if (check.SuggestedCensoring != V1.CensoringModel.Unspecified)
            options.Add($"--censoring {OptionSyntax.Spell(check.SuggestedCensoring)}");
        if (check.HasSuggestedTau)
            options.Add($"--tau {check.SuggestedTau}");
        if (options.Count > 0)
            return $"Analyse again with {string.Join(", or with ", options)}.";

        return check.Kind switch
        {
            V1.CheckKind.UnfollowedState =>
                "No model can fill that in. Use --weights that value this state and all later ones alike, "
                    + "or a smaller --tau.",
            V1.CheckKind.ShortFollowUp =>
                "No τ mends that: it takes more follow-up, or an analysis without those patients.",
            _ => "Analyse again with a smaller --tau.",
        };
    }

    private string Cause(V1.FailedCheck check)
    {
        var onArm = check.Arm is "" ? "" : $" on {words.ArmName(check.Arm)}";
        var shift = $"{words.Time(check.Shift)}{words.Unit}";
        var couldBeOff = $"A value could be off by up to {shift}.";
        var beyondModel = $"beyond what the censoring model allows. Allowing for that moves an estimate by {shift}.";
        return check.Kind switch
        {
            V1.CheckKind.ShortFollowUp => $"{WhoIsFollowed(check, onArm)}, "
                + $"so no model can tell how such patients fare until {words.Horizon}. {couldBeOff}",
            V1.CheckKind.UnfollowedState =>
                $"Patients{onArm} are lost to follow-up in {Wording.StateName(check.Group)} "
                    + $"with nobody left there to stand for them. {couldBeOff}",
            V1.CheckKind.CensoringByArm => $"Censoring differs between the arms, {beyondModel}",
            V1.CheckKind.CensoringByState => $"Censoring depends on the patient's state, {beyondModel}",
            V1.CheckKind.CensoringByCovariate =>
                $"Censoring differs for patients{onArm} with {check.Group}, {beyondModel}",
            V1.CheckKind.Disagreement when check.SuggestedCensoringWeights != V1.CensoringWeights.Unspecified =>
                "Many patients are censored at the same time, which exponential weights do not make up for. "
                    + $"An estimate is off by {shift}.",
            V1.CheckKind.Disagreement => $"The weighted mean{onArm} differs by {shift} "
                + "from the area under that arm's Aalen–Johansen curves, so the weights do not fit the data.",
            V1.CheckKind.ExtremeWeights =>
                $"The censoring weights are so extreme that one patient stands for over half of those{onArm}.",

            // A newer server may have more checks, and the reader must still learn that one failed.
            _ => "A check that this version does not know failed.",
        };
    }

    private string WhoIsFollowed(V1.FailedCheck check, string onArm)
    {
        var who = check.Group is "" ? onArm : $"{onArm} with {check.Group}";
        var when = check.FollowedUntil == 0 ? "at all" : $"beyond {Wording.Number(check.FollowedUntil)}{words.Unit}";
        return check.StillFollowed switch
        {
            0 => $"Nobody{who} is followed {when}",
            1 => $"Only 1 patient{who} is followed {when}",
            _ => $"Only {check.StillFollowed:N0} patients{who} are followed {when}",
        };
    }
}
