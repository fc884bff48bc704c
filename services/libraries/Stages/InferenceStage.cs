using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.Stages;

/// <summary>Rules → values, standard errors and simultaneous intervals, and the course of each arm.</summary>
public static class InferenceStage
{
    /// <param name="request">Its rule ids may be prefixes; the result is named by the rules' own.</param>
    public static V1.Inference Run(
        V1.EstimateValuesRequest request,
        RestoredCensoring censoring,
        IReadOnlyList<Chunked<V1.Rule, V1.RuleChunk>> rules,
        CancellationToken cancellation
    )
    {
        RequireOneFamily([.. rules.Select(rule => rule.Summary)]);
        var (cohort, computation) = (censoring.Fit.Cohort, new Computation { Cancellation = cancellation });
        bool[] Joined(int rule, Func<V1.RuleChunk, IEnumerable<bool>> field) =>
            cohort.Order.FromIdOrder<bool>([.. rules[rule].Chunks.SelectMany(field)]);
        RuleDecisions[] decisions =
        [
            .. rules.Select(
                (rule, r) =>
                    new RuleDecisions(
                        new(censoring.States, rule.Summary.Weights),
                        Joined(r, chunk => chunk.Treats),
                        Joined(r, chunk => chunk.TreatsLeftOut)
                    )
            ),
        ];
        var paper = ValueInference.Estimate(censoring.Fit, decisions, computation);
        (Preference Preference, bool[] Decisions)[] inValidation =
        [
            .. decisions.Select((rule, r) => (rule.Preference, Joined(r, chunk => chunk.TreatsInValidation))),
        ];
        var validated = request.Validate ? ValidatedInference.Estimate(censoring.Fit, inValidation, computation) : null;
        var arms = new V1.ArmCurves[2];
        computation.For(2, arm =>
            arms[arm] = EstimateMessages.ToMessage(ArmCurves.Estimate(cohort, treated: arm == 0))
        );
        var sweep = request.Sweep ? PreferenceSweep.Steps(Array.ConvertAll(decisions, rule => rule.Fitted)) : [];

        var inference = new V1.Inference
        {
            InferenceId = Identifiers.OfInference(
                new()
                {
                    RuleIds = { rules.Select(rule => rule.Summary.RuleId) },
                    Validate = request.Validate,
                    Sweep = request.Sweep,
                }
            ),
            CriticalValues = new() { PlugIn = paper.PlugIn.CriticalValue, Jackknife = paper.Jackknife.CriticalValue },
            Rules =
            {
                rules.Select(
                    (rule, r) =>
                        new V1.Rule(rule.Summary)
                        {
                            PlugIn = EstimateMessages.ToMessage(paper.PlugIn.Rules[r]),
                            Jackknife = EstimateMessages.ToMessage(paper.Jackknife.Rules[r]),
                            Validated = validated is null ? null : EstimateMessages.ToMessage(validated.Rules[r]),
                        }
                ),
            },
            Arms = { arms },
            Assignment = EstimateMessages.ToMessage(AssignmentDiagnostics.Of(cohort)),
            Sweep =
            {
                sweep.Select(step => new V1.SweepStep
                {
                    ToTreated = step.ToTreated,
                    ToControl = step.ToControl,
                    ChangedFromFirst = step.ChangedFromFirst,
                }),
            },
        };
        if (validated is not null)
            inference.CriticalValues.Validated = validated.CriticalValue;
        if (!cohort.Settings.Algorithms.GivesVerdicts)
            return inference;

        JudgedRule[] judged =
        [
            .. inValidation.Select(
                (rule, r) =>
                    new JudgedRule(
                        rule.Preference,
                        rules[r].Summary.TreatedShare,
                        validated is null ? null : new(rule.Decisions, validated.Rules[r])
                    )
            ),
        ];
        foreach (var (advice, rule) in Evidence.Weigh(censoring.Fit, judged, computation).Zip(inference.Rules))
            AdviceMessages.Write(advice, cohort, rule);
        return inference;
    }

    public static void RequireFamilySize(int rules)
    {
        if (rules is 0 or > SettingMessages.MostPreferences)
            throw new InputException($"Name from 1 to {SettingMessages.MostPreferences} rules.");
    }

    internal static void RequireOneFamily(IReadOnlyList<V1.Rule> rules)
    {
        if (rules.Any(rule => rule.CensoringFitId != rules[0].CensoringFitId))
            throw new InputException(
                "The rules must share one censoring fit: the same snapshot, arms, covariates and τ."
            );
    }
}
