using Sojourn.Estimation;
using Sojourn.Messages;
using StoredRule = Sojourn.Messages.Chunked<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;

namespace Sojourn.Stages;

/// <summary>Rules → values, standard errors, simultaneous intervals and verdicts, and the course of each arm.</summary>
public static class InferenceStage
{
    /// <param name="request">Its rule ids may be prefixes; the result is named by the rules' own.</param>
    public static V1.Inference Run(
        V1.EstimateValuesRequest request,
        RestoredCensoring censoring,
        IReadOnlyList<StoredRule> rules,
        CancellationToken cancellation
    )
    {
        RequireOneFamily([.. rules.Select(rule => rule.Summary)]);
        var fit = censoring.Fit;
        var cohort = fit.Cohort;
        var computation = new Computation { Cancellation = cancellation };
        RuleDecisions[] decisions = [.. rules.Select(rule => DecisionsOf(rule, cohort))];
        bool[][] inValidation = [.. rules.Select(rule => Joined(rule, cohort, chunk => chunk.TreatsInValidation))];

        var paper = ValueInference.Estimate(fit, decisions, computation);
        var method = MethodOf(rules);
        var appraisal = new RuleAppraisal(fit, method, [.. decisions.Select(rule => rule.Preference)], computation);
        var validated = request.Validate ? appraisal.Validated(inValidation) : null;
        var given = request.GivenRule is ""
            ? null
            : appraisal.Given(request.GivenRule, request.Validate ? inValidation : null);

        var inference = new V1.Inference
        {
            InferenceId = IdOf(request, rules),
            CriticalValues = new() { PlugIn = paper.PlugIn.CriticalValue, Jackknife = paper.Jackknife.CriticalValue },
            Arms = { CurvesByArm(cohort, computation) },
            Assignment = AssignmentDiagnostics.Of(cohort).ToMessage(),
        };
        if (validated is not null)
            inference.CriticalValues.Validated = validated.CriticalValue;
        if (request.Sweep)
        {
            var steps = PreferenceSweep.Steps(Array.ConvertAll(decisions, rule => rule.Fitted));
            inference.Sweep.AddRange(steps.Select(EstimateMessages.ToMessage));
        }

        var judged = new JudgedRule[rules.Count];
        for (var r = 0; r < rules.Count; r++)
        {
            var rule = rules[r].Summary.Clone();
            rule.PlugIn = paper.PlugIn.Rules[r].ToMessage();
            rule.Jackknife = paper.Jackknife.Rules[r].ToMessage();
            rule.Validated = validated?.Rules[r].ToMessage();
            rule.GivenRule = given?[r];
            if (rule.Blend.Count > 0)
            {
                var predictions = Joined(rules[r], cohort, chunk => chunk.ValuesInValidation);
                rule.Heterogeneity = appraisal.Heterogeneity(decisions[r].Preference, predictions);
            }

            inference.Rules.Add(rule);
            var validation = validated is null ? null : new RuleValidation(method, inValidation[r], validated.Rules[r]);
            judged[r] = new(decisions[r].Preference, rule.TreatedShare, validation);
        }

        if (cohort.Settings.Algorithms.GivesVerdicts)
        {
            foreach (var (advice, rule) in Evidence.Weigh(fit, judged, computation).Zip(inference.Rules))
                AdviceMessages.Write(advice, cohort.Arms, rule);
        }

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
        {
            throw new InputException(
                "The rules must share one censoring fit: the same snapshot, arms, covariates and τ."
            );
        }
    }

    /// <summary>
    /// The method whose scores judge the rules. Those of auto suit any rule that stands beside one of it.
    /// </summary>
    private static Method MethodOf(IReadOnlyList<StoredRule> rules)
    {
        Method[] methods = [.. rules.Select(rule => rule.Summary.Settings.ToSettings().Method)];
        return methods.Contains(Method.Auto) ? Method.Auto : methods[0];
    }

    private static string IdOf(V1.EstimateValuesRequest request, IReadOnlyList<StoredRule> rules)
    {
        var withWholeIds = request.Clone();
        withWholeIds.RuleIds.Clear();
        withWholeIds.RuleIds.AddRange(rules.Select(rule => rule.Summary.RuleId));
        return Identifiers.OfInference(withWholeIds);
    }

    private static RuleDecisions DecisionsOf(StoredRule rule, Cohort cohort) =>
        new(
            new Preference(cohort.Trial.States, rule.Summary.Weights),
            Joined(rule, cohort, chunk => chunk.Treats),
            Joined(rule, cohort, chunk => chunk.TreatsLeftOut)
        );

    /// <summary>One of a rule's arrays, in the cohort's order of patients.</summary>
    private static T[] Joined<T>(StoredRule rule, Cohort cohort, Func<V1.RuleChunk, IEnumerable<T>> field) =>
        cohort.Order.FromIdOrder<T>([.. rule.Chunks.SelectMany(field)]);

    private static V1.ArmCurves[] CurvesByArm(Cohort cohort, Computation computation)
    {
        var curves = new V1.ArmCurves[cohort.Arms.Count];
        computation.For(curves.Length, arm => curves[arm] = ArmCurves.OfArm(cohort, arm).ToMessage());
        return curves;
    }
}
