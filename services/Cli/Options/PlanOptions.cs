using System.CommandLine;
using Sojourn.Estimation;

namespace Sojourn.Cli;

/// <summary>The options that make up an analysis's plan.</summary>
internal sealed class PlanOptions(Command command)
{
    private readonly Option<string[]> covariates = command.Repeatable("--covariates", "A,B,C", "The baseline columns that the rule may use; also powers (age^2) and interactions (age:sex).");
    private readonly Option<string[]> weights = command.Repeatable("--weights", "W", "What each state is worth, as 0,1,0 or as remission=1,induction=0.5. Repeat it for several preferences.");
    private readonly Option<string> tau = command.Text("--tau", "T", "The horizon, in the file's unit of time. [default: the 90th percentile of follow-up]");
    private readonly Option<string> arm = command.Text("--arm", "COLUMN", "The column of the arm. [default: A]");
    private readonly Option<string> treated = command.Text("--treated", "LABEL", "The treated arm. [default: 1]");
    private readonly Option<string> control = command.Text("--control", "LABEL", "The control arm. [default: -1, or else 0]");
    private readonly Option<string> method = command.Choice("--method", "The learner.", "owl", "ico", "dr");
    private readonly Option<string> lambda = command.Text("--lambda", "cv|NUMBER", "The penalty. [default: cv]");
    private readonly Option<string> scaling = command.Choice("--scaling", "Whether to standardise first, so that units cannot change the rule.", "auto", "none");
    private readonly Option<string> kernel = command.Choice("--kernel", "The family of rules.", "linear", "gaussian");
    private readonly Option<string> sigma = command.Text("--sigma", "cv|NUMBER", "The Gaussian kernel's σ. [default: cv]");
    private readonly Option<string> censoring = command.Choice("--censoring", "What the hazard of censoring may depend on.", "pooled", "by-arm", "cox");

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
            },
            Censoring = parsed.Chosen<V1.CensoringModel>(censoring) ?? default,
            Rule = new()
            {
                Method = parsed.Chosen<V1.Method>(method) ?? default,
                Scaling = parsed.Chosen<V1.Scaling>(scaling) ?? default,
                Kernel = parsed.Chosen<V1.Kernel>(kernel) ?? default,
            },
            Preferences = { parsed.GetValue(weights)?.Select(text => Preference(text, weights.Name)) ?? [] },
        };
        if (parsed.Number(tau) is { } horizon)
            plan.Cohort.Tau = horizon;
        if (parsed.GetValue(lambda) is not (null or "cv"))
            plan.Rule.Lambda = parsed.Number(lambda)!.Value;
        if (parsed.GetValue(sigma) is not (null or "cv"))
            plan.Rule.Sigma = parsed.Number(sigma)!.Value;
        return plan;
    }
}
