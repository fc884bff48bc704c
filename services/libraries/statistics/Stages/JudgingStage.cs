using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Text;
using StoredRule = Sojourn.Messages.Chunked<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;

namespace Sojourn.Stages;

/// <summary>Stored rules and other patients → what the rules are worth for those patients.</summary>
public static class JudgingStage
{
    /// <param name="source">The choices behind the rules, with the patients that they were learned from.</param>
    /// <exception cref="InputException">The new data do not suit the rules, or have too few new patients.</exception>
    public static V1.Judgement Run(
        V1.JudgeRulesRequest request,
        CensoringChoice source,
        IReadOnlyList<StoredRule> rules,
        (string Id, Trial Trial) target,
        CancellationToken cancellation
    )
    {
        InferenceStage.RequireOneFamily([.. rules.Select(rule => rule.Summary)]);
        var changes = DefaultAdjustment.Apply(request.Cohort, target.Trial);
        var settings = CohortFor(source.Cohort.Settings.ToMessage(), changes);
        var unseen = UnseenPatients.In(target.Trial, source.Cohort, request.SameTrial);
        var choice = Choose(target.Trial, unseen, settings, request.Censoring);
        var cohort = choice.Cohort;
        var censoring = CensoringFit.Estimate(cohort, choice.Model, choice.Weights);

        var judgement = new V1.Judgement
        {
            SnapshotId = target.Id,
            Plan = new()
            {
                Cohort = cohort.Settings.ToMessage(),
                Censoring = SettingMessages.Translate<V1.CensoringModel>(choice.Model),
                CensoringWeights = choice.StatedWeights,
            },
            States = { cohort.Trial.States.Select(SettingMessages.ToMessage) },
            Patients = cohort.Count,
            Censored = cohort.CensoredCount,
            PatientsLearnedFrom = target.Trial.Count - unseen.Length,
            Warnings = { cohort.Warnings },
        };
        HashSet<int> unusual = [];
        var applied = rules
            .Select(rule => new RuleArms(PreferenceOf(rule, source.Cohort, cohort), Decide(rule, cohort, unusual)))
            .ToArray();
        if (unusual.Count > 0)
        {
            judgement.Warnings.Add(
                $"For {Names.Count(unusual.Count, "patient")}, a covariate is missing or lies outside the range that "
                    + "the rule was learned from. If they are many, check the units."
            );
        }

        if (cohort.ConfoundingWarning is { } confounding)
            judgement.Warnings.Add(confounding);
        var results = Judge(censoring, applied, new() { Cancellation = cancellation });
        foreach (var (rule, result) in rules.Zip(results))
            result.RuleId = rule.Summary.RuleId;
        judgement.Rules.AddRange(results);
        return judgement;
    }

    /// <summary>Refuses what can be refused of other data before they are stored.</summary>
    /// <param name="source">The settings of the analysis, as understood.</param>
    public static void RequireFit(V1.CohortSettings source, V1.CohortSettings? changes, Trial target) =>
        Cohort.Select(target, CohortFor(source, changes ?? new()).ToSettings());

    /// <summary>The source's settings, with those that the new data need otherwise.</summary>
    private static V1.CohortSettings CohortFor(V1.CohortSettings source, V1.CohortSettings changes)
    {
        if (new[] { source, changes }.Any(each => each.Arms.Count + each.Decisions.Count > 0))
        {
            throw new InputException(
                "Judging a rule on other data cannot be combined with more than two arms (`arms`), "
                    + "or with a second decision (`decisions`)."
            );
        }

        if (changes.Covariates.Count > 0)
            throw new InputException("A stored rule has its own covariates, so leave out `covariates`.");
        if (changes.Treated == source.Control || changes.Control == source.Treated)
        {
            throw new InputException(
                $"The rule's treated arm is '{source.Treated}', and its control arm is '{source.Control}'. "
                    + "`treated` and `control` give their names in the new data, and cannot swap them."
            );
        }

        // How the source's arms came about says nothing of data whose arms came about otherwise.
        var settings = source.Clone();
        if (changes.Propensity != V1.Propensity.Unspecified || changes.PropensityColumn is not "")
        {
            settings.Propensity = V1.Propensity.Unspecified;
            settings.PropensityColumn = "";
            settings.Confounders.Clear();
        }

        if (changes.Confounders.Count > 0)
            settings.Confounders.Clear();
        settings.MergeFrom(changes);
        return settings;
    }

    private static CensoringChoice Choose(
        Trial target,
        int[] unseen,
        V1.CohortSettings settings,
        V1.CensoringModel model
    )
    {
        var tooFew =
            $"Judging a rule takes {SequentialValidation.FewestPatients} patients that it was not learned from, "
            + $"and {SequentialValidation.FewestInAnArm} of them in each arm. Of the "
            + $"{Names.Count(target.Count, "patient")} in these data, "
            + $"it was learned from {target.Count - unseen.Length:N0}.";
        if (unseen.Length < SequentialValidation.FewestPatients)
            throw new InputException(tooFew);

        var request = new V1.EstimateCensoringRequest
        {
            Cohort = settings,
            Model = model == V1.CensoringModel.Unspecified ? V1.CensoringModel.Auto : model,
        };
        var choice = CensoringChoice.Of(target.Keeping(unseen), request);
        return SequentialValidation.IsPossible(choice.Cohort) ? choice : throw new InputException(tooFew);
    }

    /// <summary>The rule's weights by the states' names, which the new data may list in another order.</summary>
    private static Preference PreferenceOf(StoredRule rule, Cohort source, Cohort target)
    {
        var known = source.Trial.StateNames;
        double WeightOf(State state)
        {
            var unknown = $"The new data have a state '{state.Name}' that the rule's preference gives no weight.";
            return rule.Summary.Weights[Lookup.Require(known, state.Name, unknown)];
        }

        return new(target.Trial.States, [.. target.Trial.States.Select(WeightOf)]);
    }

    /// <param name="unusual">Collects the patients about whom the rule warns.</param>
    private static int[] Decide(StoredRule stored, Cohort cohort, HashSet<int> unusual)
    {
        var rule = RuleMessages.Read(stored);
        var columns = Array.ConvertAll(rule.Encoding.Covariates, covariate => cohort.Trial.Column(covariate.Name));
        bool Treats(int patient)
        {
            var member = cohort.Arms.Members[patient];
            var baseline = columns.ToDictionary(column => column.Name, column => column.Text(member));
            try
            {
                var (arm, _, warnings) = rule.Recommend(baseline);
                if (warnings.Count > 0)
                    unusual.Add(patient);
                return (arm ?? throw new InputException("A value is missing, and the rule is for complete cases."))
                    == rule.Treated;
            }
            catch (InputException fault)
            {
                throw new InputException(
                    $"Patient {cohort.PatientId(patient)}: {fault.Message}",
                    cohort.PatientId(patient)
                );
            }
        }

        return Array.ConvertAll(cohort.PatientsIn(arm: null), patient => Arms.IndexOf(Treats(patient)));
    }

    private static V1.JudgedRule[] Judge(CensoringFit censoring, RuleArms[] rules, Computation computation)
    {
        var cohort = censoring.Cohort;
        var scores = censoring.TransitionScores.CrossFit(cohort.PatientsIn(arm: null), computation);
        var table = FixedRules.Values(cohort, scores, rules);
        var unvalidated = Array.ConvertAll(rules, rule => new JudgedRule(
            rule.Preference,
            Tailors: false,
            Validation: null
        ));
        var advice = Evidence.Weigh(censoring, unvalidated, computation);

        V1.JudgedRule Result(int r)
        {
            var values = table.Rules[r];
            var failed = advice[r].FailedCheck;
            var beatsBoth = Evidence.BeatsEveryArm(values, Evidence.TailoringCriticalValue(values, rules.Length));
            return new()
            {
                Weights = { rules[r].Preference.Weights },
                TreatedShare = (double)rules[r].Arms.Count(Arms.TreatedIndex) / cohort.Count,
                Values = values.ToMessage(),
                BeatsEveryArm = beatsBoth && failed is null,
                FailedCheck = failed is null ? null : AdviceMessages.ToMessage(failed, cohort.Arms),
            };
        }

        return [.. Enumerable.Range(0, rules.Length).Select(Result)];
    }
}
