using Sojourn.Messages;

namespace Sojourn.Plans;

/// <summary>
/// The options of an analysis, each declared once. The flags, the plan file and its schema, the command that repeats
/// an analysis, the web form and the names in errors all follow from this list.
/// </summary>
public static class PlanOptions
{
    public static IReadOnlyList<PlanOption> All { get; } =
    [
        new("--arm", "cohort.arm_column", "The column of the arm. [default: A]") { Placeholder = "COLUMN" },
        new("--treated", "cohort.treated", "The treated arm. [default: 1]")
        {
            Placeholder = "LABEL",
            Label = "Treated arm",
        },
        new("--control", "cohort.control", "The control arm. [default: -1, or else 0]")
        {
            Placeholder = "LABEL",
            Label = "Control arm",
        },
        new("--arms", "cohort.arms", "Up to ten arms to choose among, in place of --treated and --control.")
        {
            Placeholder = "all|LABEL,LABEL,...",
            Label = "Compare all arms",
        },
        new(
            "--covariates",
            "cohort.covariates",
            "The baseline columns that the rule may use; also powers (age^2) and interactions (age:sex). "
                + "[default: none, which compares the arms]"
        )
        {
            Placeholder = "A,B,C",
            Label = "Covariates",
        },
        new("--confounders", "cohort.confounders", "Further columns to adjust for, which the rule itself does not use.")
        {
            Placeholder = "A,B,C",
        },
        new(
            "--decision",
            "cohort.decisions",
            "A second decision: on entering STATE, a patient gets the arm in ARM_COLUMN. Repeat it for other states."
        )
        {
            Placeholder = "STATE=ARM_COLUMN",
            IsRepeatable = true,
            Label = "Second decision",
        },
        new(
            "--decision-covariates",
            "cohort.decision_covariates",
            "The columns that become known at a second decision. Only its rule may use them."
        )
        {
            Placeholder = "A,B,C",
            Label = "Known at the second decision",
        },
        new(
            "--tau",
            "cohort.tau",
            "The horizon, in the file's unit of time. [default: the 90th percentile of follow-up]"
        )
        {
            Placeholder = "T",
            Label = "Horizon τ",
        },
        new(
            "--weights",
            "preferences",
            "What each state is worth, as 0,1,0 or as remission=1,induction=0.5. Repeat it for several preferences. "
                + "[default: time alive, if there is one living state]"
        )
        {
            Placeholder = "W",
            Label = "Preferences",
        },
        new("--sweep", "sweep_points", "Fit rules at this many evenly spaced preferences between the two --weights.")
        {
            Placeholder = "POINTS",
            Range = (2, SettingMessages.MostPreferences),
        },
        new("--method", "rule.method", "The learner. auto needs no further choices, and is the one to start with.")
        {
            Label = "Method",
            ChoiceLabels =
            {
                ["auto"] = "auto: needs no choices",
                ["owl"] = "owl: the paper's",
                ["augmented"] = "augmented: one formula or tree",
            },
        },
        new(
            "--rule",
            "given_rule",
            "A rule of your own to judge beside the learned one, such as \"age < 65 and marker > 3\". "
                + "The treated arm goes to those for whom it holds. For any number of arms, write "
                + "\"'A' if CONDITION else 'B' if CONDITION else 'C'\"."
        )
        {
            Placeholder = "EXPRESSION",
            Label = "A rule of your own",
        },
        new("--form", "rule.form", "The shape of an augmented rule: all terms, the useful ones, or a decision tree.")
        {
            Label = "Form of an augmented rule",
            ChoiceLabels =
            {
                ["ridge"] = "all covariates",
                ["lasso"] = "only the useful ones",
                ["tree"] = "a decision tree",
            },
        },
        new("--depth", "rule.depth", "A tree's greatest depth. [default: 2]")
        {
            Placeholder = "1|2",
            Range = (1, SettingMessages.DeepestTree),
        },
        new("--lambda", "rule.lambda", "The penalty. [default: cv]") { Placeholder = "cv|NUMBER", IsTuned = true },
        new("--scaling", "rule.scaling", "Whether to standardise first, so that units cannot change the rule."),
        new("--kernel", "rule.kernel", "The family of rules."),
        new("--sigma", "rule.sigma", "The Gaussian kernel's σ. [default: cv]")
        {
            Placeholder = "cv|NUMBER",
            IsTuned = true,
        },
        new(
            "--censoring",
            "censoring",
            "What the hazard of censoring may depend on. With --method auto the default is auto."
        )
        {
            Label = "Censoring depends on",
            DefaultUnderAuto = "auto",
            ChoiceLabels =
            {
                ["pooled"] = "nothing",
                ["by-arm"] = "the arm",
                ["by-state"] = "arm and state",
                ["cox"] = "arm and covariates",
                ["auto"] = "arm, state and covariates",
            },
        },
        new(
            "--propensity",
            "cohort.propensity",
            "Where the probabilities of the arms come from. Use auto if they were not randomised; "
                + "for a cohort from FHIR it is the default."
        )
        {
            Label = "The arms were",
            ChoiceLabels = { ["observed"] = "randomised", ["auto"] = "not randomised" },
        },
        new(
            "--target",
            "cohort.target",
            "The patients whom a cohort's answer is for. overlap is those who could have had any arm."
        )
        {
            Label = "The answer is for",
            ChoiceLabels =
            {
                ["all"] = "all patients",
                ["overlap"] = "those who could have had any arm",
                ["treated"] = "the treated",
            },
        },
        new(
            "--cluster",
            "cohort.cluster",
            "The column of the sites or other groups that were assigned whole, or whose patients are alike."
        )
        {
            Placeholder = "COLUMN",
        },
        new("--strata", "cohort.strata", "The columns within whose values the patients were randomised.")
        {
            Placeholder = "A,B,C",
        },
        new(
            "--primary",
            "primary",
            "The comparison of the arms that the verdict rests on. "
                + "[default: adjusted with --method auto or augmented; otherwise both must agree]"
        )
        {
            HasFixedDefault = false,
        },
        new(
            "--propensity-column",
            "cohort.propensity_column",
            "The column of known probabilities of the treated arm. With --arms, one for each arm, in their order."
        )
        {
            Placeholder = "COLUMN",
        },
        new(
            "--missing",
            "cohort.missing",
            "What to do about missing covariates. With --method auto the default is impute."
        )
        {
            Label = "Missing values",
            DefaultUnderAuto = "impute",
            ChoiceLabels =
            {
                ["refuse"] = "refuse",
                ["complete-cases"] = "leave those patients out",
                ["impute"] = "use the mean",
            },
        },
        new(
            "--validation",
            "validation",
            "Whether to add the validated estimate, on which statements of benefit rest."
        ),
        new("--looks", "looks", "Spend the verdicts' error rate over this many looks at accruing data.")
        {
            Placeholder = "N",
            Range = (1, int.MaxValue),
        },
        new(
            "--planned-patients",
            "planned_patients",
            "Spend the verdicts' error rate as the follow-up of this many patients accrues."
        )
        {
            Placeholder = "N",
            Range = (1, int.MaxValue),
        },
        new("--look", "look", "Which of the planned looks this is. A standing analysis counts its own.")
        {
            Placeholder = "N",
            Range = (1, int.MaxValue),
        },
        new("--spent", "spent", "The sum of the earlier looks' levels. [default: what --looks gives them]")
        {
            Placeholder = "RATE",
        },
        new(
            "--censoring-weights",
            "censoring_weights",
            "How the hazard of censoring becomes a weight. "
                + "The paper's is exponential, which is wrong where many are censored at one time."
        ),
        new(
            "--algorithm-version",
            "algorithm_version",
            "Follow this version of the algorithms, to repeat an earlier analysis exactly. [default: the latest]"
        )
        {
            Placeholder = "N",
            Range = (1, int.MaxValue),
        },
    ];

    /// <summary>A copy of a plan, with the defaults that depend on its method filled in.</summary>
    public static V1.Plan WithMethodDefaults(V1.Plan? plan)
    {
        var filled = plan?.Clone() ?? new();
        foreach (var option in All)
            option.FillInForAuto(filled);
        return filled;
    }

    /// <summary>The flags and values that give a plan.</summary>
    public static IEnumerable<string> Arguments(V1.Plan plan) =>
        All.SelectMany(option => option.Texts(plan).SelectMany(text => new[] { option.Flag, text }));
}
