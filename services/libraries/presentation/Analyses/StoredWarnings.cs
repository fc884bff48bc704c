using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Plans;
using Sojourn.Reports;
using Sojourn.Text;

namespace Sojourn.Analyses;

/// <summary>
/// The warnings that are stored with an analysis: the library's, and those about its snapshot and its looks. They are
/// the same in every interface, so they name a setting by its flag. docs/choosing.md lists their codes.
/// </summary>
internal static class StoredWarnings
{
    /// <summary>What is added to a warning of the library, which knows nothing of files and outputs.</summary>
    private static readonly Dictionary<string, string> Additions = new()
    {
        ["FEW_CHANGES_OF_STATE"] = " For plain numbers, --time-unit converts nothing.",
        ["COPIED_PATIENTS"] = " Analysing the file itself, or `sojourn check`, names them.",
        ["NO_ABSORBING_STATE"] = " If a state such as death is final, name it with --absorbing.",
        ["IMPOSSIBLE_VALUE"] =
            " The arms' values are bounded; the others, which --details and the report show, are as estimated.",
    };

    public static AnalysisWarning[] Of(TrialAnalysis analysis, V1.Analysis result, int patientsLeftOut)
    {
        var ofLibrary = ResultMessages.Warnings(analysis, result);
        var ofCohort = analysis.Cohort.Warnings.Count;
        AnalysisWarning?[] warnings =
        [
            .. new Wording(result).FailedChecks().Select(text => new AnalysisWarning("CHECK_FAILED", text)),
            .. ofLibrary[..ofCohort],
            ImpossibleHistories(patientsLeftOut),
            RepeatedLooks(result.Plan),
            .. ofLibrary[ofCohort..].Select(WithFlags),
        ];
        return [.. warnings.OfType<AnalysisWarning>()];
    }

    private static AnalysisWarning WithFlags(AnalysisWarning warning) =>
        warning with
        {
            Text = SettingNames.ForCommandLine(warning.Text) + Additions.GetValueOrDefault(warning.Code),
        };

    private static AnalysisWarning? ImpossibleHistories(int patients)
    {
        if (patients == 0)
            return null;
        return new(
            "IMPOSSIBLE_HISTORIES",
            $"The snapshot leaves out {Names.Count(patients, "patient")} whose recorded events "
                + "do not make a possible history. `sojourn list findings` names them."
        );
    }

    private static AnalysisWarning? RepeatedLooks(V1.Plan plan)
    {
        if (!plan.RepeatedLooks)
            return null;
        if (!plan.HasLevel)
        {
            return new(
                "REPEATED_LOOKS",
                "This is one of repeated looks at accruing data, and its intervals are not adjusted for that. "
                    + "Picking the best of many versions overstates the evidence."
            );
        }

        var look = new LookWording(plan);
        if (!look.HasNothingToSpend)
            return new("PLANNED_LOOK", look.Guarantee);
        return new(
            look.IsAllSpent ? "ERROR_RATE_SPENT" : "NOTHING_TO_SPEND",
            $"{look.WhyNoVerdict} The intervals here are not adjusted for repeated looks."
        );
    }
}
