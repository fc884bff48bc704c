using Sojourn.Text;

namespace Sojourn.Reports;

/// <summary>A failed check in words: its cause, and the option or τ that would mend it.</summary>
public sealed class CheckWording(Wording words)
{
    public string Describe(V1.FailedCheck check) => $"{Cause(check)} {Remedy(check)}";

    private static string Remedy(V1.FailedCheck check)
    {
        if (check.SuggestedCluster is not "" and var column)
        {
            return $"The arm never or hardly varies within {column}. If those groups were assigned whole, "
                + $"analyse again with {OptionSyntax.PosixLine(["--cluster", column])}.";
        }

        // These two go together, where each of the others is a remedy by itself.
        List<string> ofArms = [];
        if (check.SuggestedPropensity != V1.Propensity.Unspecified)
            ofArms.Add($"--propensity {OptionSyntax.Spell(check.SuggestedPropensity)}");
        if (check.SuggestedTarget != V1.Target.Unspecified)
            ofArms.Add($"--target {OptionSyntax.Spell(check.SuggestedTarget)}");

        List<string> options = ofArms is [] ? [] : [string.Join(' ', ofArms)];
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
            V1.CheckKind.Imbalance =>
                "No option mends that as it is. Check how the arms were assigned, and that each covariate was known "
                    + "before.",
            V1.CheckKind.PoorOverlap =>
                "No option mends that: these data cannot tell the treatment from the reasons for giving it. It "
                    + "takes patients who could have had either arm.",
            V1.CheckKind.CopiedPatients =>
                "Keep one row of each, or if they are meant, name the column of the original patient with --cluster.",
            V1.CheckKind.PromptedVisits =>
                "Date each change that an unplanned visit showed at the next planned one, and leave it out if "
                    + "follow-up ended before that. Or use --weights that value this state like the one before.",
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

            V1.CheckKind.Imbalance when check.Group is "" =>
                $"The weights of the patients{onArm} do not add up to the number that they stand for, so the model "
                    + $"of the arms is wrong. {couldBeOff}",
            V1.CheckKind.Imbalance =>
                $"The arms differ in {check.Group} beyond what chance and the model of the arms explain. {couldBeOff}",
            V1.CheckKind.PoorOverlap => "Some patients had next to no chance of "
                + $"{(check.Arm is "" ? check.Group : words.ArmName(check.Arm))}, so the weights "
                + "from the model of the arms are extreme: a few patients carry that arm, or none stands for "
                + $"them. {couldBeOff}",
            V1.CheckKind.CopiedPatients =>
                $"Many patients are copies of others, so the intervals are too narrow, by about {shift} at each end.",
            V1.CheckKind.PromptedVisits =>
                $"The gaps between visits that end in {Wording.StateName(check.Group)} are short{onArm}, as when "
                    + "symptoms prompt a scan, "
                    + $"so that arm's changes are put too early. {couldBeOff}",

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
