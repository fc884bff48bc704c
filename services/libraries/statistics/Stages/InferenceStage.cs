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
        var level = LevelOf(request);
        var fit = censoring.Fit;
        var cohort = fit.Cohort;
        var computation = new Computation { Cancellation = cancellation };
        RuleDecisions[] decisions = [.. rules.Select(rule => ArmChunks.ReadFitted(rule, cohort))];
        ValidationDecisions[] validations = [.. rules.Select(rule => ArmChunks.ReadValidation(rule, cohort))];
        RuleArms[] inValidation = [.. validations.Zip(decisions, (each, rule) => each.For(rule.Preference))];

        // The paper's estimators know of one decision only.
        var paper = cohort.Decisions is null ? ValueInference.Estimate(fit, decisions, computation) : null;
        var method = MethodOf(rules);
        var appraisal = new RuleAppraisal(fit, method, [.. decisions.Select(rule => rule.Preference)], computation);
        var validated = request.Validate ? appraisal.Validated(inValidation) : null;
        var given = request.GivenRule is ""
            ? null
            : appraisal.Given(request.GivenRule, request.Validate ? inValidation : null);

        var inference = new V1.Inference
        {
            InferenceId = IdOf(request, rules),
            CriticalValues = new()
            {
                PlugIn = paper?.PlugIn.CriticalValue ?? 0,
                Jackknife = paper?.Jackknife.CriticalValue ?? 0,
            },
            Arms = { CurvesByArm(cohort, computation) },
            Assignment = AssignmentDiagnostics.Of(cohort).ToMessage(),
        };
        if (validated is not null)
            inference.CriticalValues.Validated = validated.CriticalValue;
        if (request.Sweep)
        {
            cohort.RequireOneChoiceOfTwo("A sweep (`sweepPoints`)");
            var steps = PreferenceSweep.Steps(Array.ConvertAll(decisions, rule => rule.Fitted));
            inference.Sweep.AddRange(steps.Select(EstimateMessages.ToMessage));
        }

        var bounds = ArmBounds.Of(fit);
        var judged = new JudgedRule[rules.Count];
        for (var r = 0; r < rules.Count; r++)
        {
            var rule = rules[r].Summary.Clone();
            var preference = decisions[r].Preference;
            rule.PlugIn = paper?.PlugIn.Rules[r].ToMessage(cohort);
            rule.Jackknife = paper?.Jackknife.Rules[r].ToMessage(cohort);
            rule.Validated = validated?.Rules[r].ToMessage(cohort);
            rule.GivenRule = given?[r];
            rule.Earliest = bounds?.Earliest.RestrictedMeans(preference).ToBound(cohort.Arms);
            rule.Latest = bounds?.Latest.RestrictedMeans(preference).ToBound(cohort.Arms);
            if (rule.SimpleRule is not null && cohort.Decisions is null)
                rule.Heterogeneity = appraisal.Heterogeneity(preference, validations[r].Values);

            inference.Rules.Add(rule);
            var validation = validated is null ? null : new RuleValidation(method, inValidation[r], validated.Rules[r]);
            judged[r] = new(preference, Tailors(rule), validation) { Regimes = appraisal.Regimes(preference) };
        }

        if (cohort.Settings.Algorithms.GivesVerdicts)
        {
            foreach (var (advice, rule) in Evidence.Weigh(fit, judged, computation, level).Zip(inference.Rules))
                AdviceMessages.Write(advice, cohort, rule);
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

    /// <summary>Null unless the request is for one of several planned looks.</summary>
    private static double? LevelOf(V1.EstimateValuesRequest request)
    {
        if (request.Level is not (>= 0 and <= ErrorSpending.ErrorRate))
            throw new InputException($"The level of a look must be from 0 to {ErrorSpending.ErrorRate}.");
        return request.HasLevel ? request.Level : null;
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

    /// <summary>Whether a rule gives different arms to some of the trial's patients, at any decision.</summary>
    private static bool Tailors(V1.Rule rule)
    {
        var shares = rule.ArmRules.Select(arm => arm.Share).Append(rule.TreatedShare);
        return shares.Any(share => share is > 0 and < 1) || rule.SecondRules.Any(second => Tailors(second.Rule));
    }

    private static V1.ArmCurves[] CurvesByArm(Cohort cohort, Computation computation)
    {
        var curves = new V1.ArmCurves[cohort.Arms.Count];
        computation.For(curves.Length, arm => curves[arm] = ArmCurves.OfArm(cohort, arm).ToMessage());
        return curves;
    }
}
