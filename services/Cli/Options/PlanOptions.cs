using System.CommandLine;
using Sojourn.Estimation;

namespace Sojourn.Cli;

/// <summary>The options that make up an analysis's plan.</summary>
internal sealed class PlanOptions(Command command)
{
    private readonly Option<string[]> covariates = command.Repeatable(
        "--covariates",
        "A,B,C",
        "The baseline columns that the rule may use; also powers (age^2) and interactions (age:sex)."
    );
    private readonly Option<string[]> weights = command.Repeatable(
        "--weights",
        "W",
        "What each state is worth, as 0,1,0 or as remission=1,induction=0.5. Repeat it for several preferences."
    );
    private readonly Option<string> tau = command.Text(
        "--tau",
        "T",
        "The horizon, in the file's unit of time. [default: the 90th percentile of follow-up]"
    );
    private readonly Option<string> arm = command.Text("--arm", "COLUMN", "The column of the arm. [default: A]");
    private readonly Option<string> treated = command.Text("--treated", "LABEL", "The treated arm. [default: 1]");
    private readonly Option<string> control = command.Text(
        "--control",
        "LABEL",
        "The control arm. [default: -1, or else 0]"
    );
    private readonly Option<string> method = command.Choice(
        "--method",
        "The learner.",
        "owl",
        "augmented",
        "ico",
        "dr"
    );
    private readonly Option<string> form = command.Choice(
        "--form",
        "The shape of an augmented rule: all terms, the useful ones, or a decision tree.",
        "ridge",
        "lasso",
        "tree"
    );
    private readonly Option<string> depth = command.Text("--depth", "1|2", "A tree's greatest depth. [default: 2]");
    private readonly Option<string> lambda = command.Text("--lambda", "cv|NUMBER", "The penalty. [default: cv]");
    private readonly Option<string> scaling = command.Choice(
        "--scaling",
        "Whether to standardise first, so that units cannot change the rule.",
        "auto",
        "none"
    );
    private readonly Option<string> kernel = command.Choice("--kernel", "The family of rules.", "linear", "gaussian");
    private readonly Option<string> sigma = command.Text(
        "--sigma",
        "cv|NUMBER",
        "The Gaussian kernel's σ. [default: cv]"
    );
    private readonly Option<string> censoring = command.Choice(
        "--censoring",
        "What the hazard of censoring may depend on.",
        "pooled",
        "by-arm",
        "cox",
        "by-state",
        "auto"
    );
    private readonly Option<string> censoringWeights = command.Choice(
        "--censoring-weights",
        "How that hazard becomes a weight. The paper's is exponential, which is wrong where many are censored at one time.",
        "product-limit",
        "exponential"
    );
    private readonly Option<string> propensity = command.Choice(
        "--propensity",
        "Where the probability of the treated arm comes from.",
        "observed",
        "known",
        "logistic"
    );
    private readonly Option<string> propensityColumn = command.Text(
        "--propensity-column",
        "COLUMN",
        "The column of known probabilities of the treated arm."
    );
    private readonly Option<string[]> confounders = command.Repeatable(
        "--confounders",
        "A,B,C",
        "Further columns to adjust for, which the rule itself does not use."
    );
    private readonly Option<string> missing = command.Choice(
        "--missing",
        "What to do about missing covariates.",
        "refuse",
        "complete-cases",
        "impute"
    );
    private readonly Option<string> validation = command.Choice(
        "--validation",
        "Whether to add the validated estimate, on which statements of benefit rest.",
        "on",
        "off"
    );
    private readonly Option<string> sweep = command.Text(
        "--sweep",
        "POINTS",
        "Fit rules at this many evenly spaced preferences between the two --weights."
    );
    private readonly Option<string> algorithmVersion = command.Text(
        "--algorithm-version",
        "N",
        "Follow this version of the algorithms, to repeat an earlier analysis exactly. [default: the latest]"
    );

    /// <summary>Its file is turned into arguments before any command runs.</summary>
    public Option<string> File { get; } =
        command.Text(PlanFile.Flag, "FILE", "A JSON file of these options. Those given here override it.");

    /// <summary>Reads 0,1,0 or remission=1,induction=0.5.</summary>
    public static V1.Preference Preference(string text, string source)
    {
        var (preference, parts) = (new V1.Preference(), text.Split(',', StringSplitOptions.TrimEntries));
        foreach (var part in parts)
        {
            var equals = part.LastIndexOf('=');
            var weight = Flags.Number(part[(equals + 1)..], $"Each weight in {source} {text}");
            if (equals < 0)
                preference.Weights.Add(weight);
            else if (!preference.ByState.TryAdd(part[..equals].Trim(), weight))
                throw new InputException($"{source} {text} names the state '{part[..equals].Trim()}' twice.");
        }

        return preference;
    }

    public V1.Plan Read(ParseResult parsed)
    {
        var plan = new V1.Plan
        {
            Cohort = new()
            {
                ArmColumn = parsed.GetValue(arm) ?? "",
                Treated = parsed.GetValue(treated) ?? "",
                Control = parsed.GetValue(control) ?? "",
                Covariates = { parsed.GetValue(covariates)?.SelectMany(Flags.List) ?? [] },
                Missing = parsed.Chosen<V1.MissingValues>(missing) ?? default,
                Propensity = parsed.Chosen<V1.Propensity>(propensity) ?? default,
                PropensityColumn = parsed.GetValue(propensityColumn) ?? "",
                Confounders = { parsed.GetValue(confounders)?.SelectMany(Flags.List) ?? [] },
            },
            Censoring = parsed.Chosen<V1.CensoringModel>(censoring) ?? default,
            CensoringWeights = parsed.Chosen<V1.CensoringWeights>(censoringWeights) ?? default,
            AlgorithmVersion = parsed.Whole(algorithmVersion, 1, int.MaxValue) ?? 0,
            Rule = new()
            {
                Method = parsed.Chosen<V1.Method>(method) ?? default,
                Scaling = parsed.Chosen<V1.Scaling>(scaling) ?? default,
                Kernel = parsed.Chosen<V1.Kernel>(kernel) ?? default,
                Form = parsed.Chosen<V1.RuleForm>(form) ?? default,
            },
            Validation = parsed.Chosen<V1.Validation>(validation) ?? default,
            SweepPoints = parsed.Whole(sweep, 2, Messages.SettingMessages.MostPreferences) ?? 0,
            Preferences = { parsed.GetValue(weights)?.Select(text => Preference(text, weights.Name)) ?? [] },
        };
        if (parsed.Number(tau) is { } horizon)
            plan.Cohort.Tau = horizon;
        if (parsed.GetValue(lambda) is not (null or "cv"))
            plan.Rule.Lambda = parsed.Number(lambda)!.Value;
        if (parsed.GetValue(sigma) is not (null or "cv"))
            plan.Rule.Sigma = parsed.Number(sigma)!.Value;
        if (parsed.Whole(depth, 1, 2) is { } levels)
            plan.Rule.Depth = levels;
        return plan;
    }
}
