using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Messages;

/// <summary>Translates settings between the contracts and the estimation library.</summary>
public static class SettingMessages
{
    public const int MostPreferences = Preference.Most;
    public const int DeepestTree = TreeSearch.DeepestTree;

    /// <summary>The entries of a plan that name baseline columns.</summary>
    public static string[] UsedColumns(this V1.Plan plan) =>
        [
            plan.Cohort.ToSettings().ArmColumn,
            plan.Cohort.PropensityColumn,
            .. OptionSyntax.List(plan.Cohort.PropensityColumn),
            .. plan.Cohort.Covariates,
            .. plan.Cohort.Confounders,
            plan.Cohort.Cluster,
            .. plan.Cohort.Strata,
        ];

    public static State ToState(this V1.State state) => new(state.Name, state.Absorbing);

    public static V1.State ToMessage(this State state) => new() { Name = state.Name, Absorbing = state.Absorbing };

    /// <param name="algorithmVersion">0 for the latest.</param>
    public static CohortSettings ToSettings(this V1.CohortSettings? message, int algorithmVersion = 0)
    {
        message ??= new();
        var defaults = new CohortSettings { Covariates = [.. message.Covariates] };
        return defaults with
        {
            ArmColumn = message.ArmColumn is "" ? defaults.ArmColumn : message.ArmColumn,
            Treated = message.Treated is "" ? defaults.Treated : message.Treated,
            Control = message.Control is "" ? null : message.Control,
            Tau = message.HasTau ? message.Tau : null,
            Missing = Translate<MissingValues>(message.Missing),
            Propensity = message is { Propensity: V1.Propensity.Unspecified, PropensityColumn: not "" }
                ? Propensity.Known
                : Translate<Propensity>(message.Propensity),
            PropensityColumn = message.PropensityColumn is "" ? null : message.PropensityColumn,
            Confounders = [.. message.Confounders],
            Target = Translate<TargetPopulation>(message.Target),
            Cluster = message.Cluster is "" ? null : message.Cluster,
            Strata = [.. message.Strata],
            Arms = [.. message.Arms],
            Decisions = [.. message.Decisions],
            DecisionCovariates = [.. message.DecisionCovariates],
            Algorithms = algorithmVersion == 0 ? AlgorithmVersion.Current : AlgorithmVersion.Of(algorithmVersion),
        };
    }

    /// <summary>Null for the default.</summary>
    internal static CensoringWeights? ToWeights(this V1.CensoringWeights weights) =>
        weights == V1.CensoringWeights.Unspecified ? null : Translate<CensoringWeights>(weights);

    /// <summary>Null for the default.</summary>
    public static PrimaryComparison? ToPrimary(this V1.Primary primary) =>
        primary == V1.Primary.Unspecified ? null : Translate<PrimaryComparison>(primary);

    /// <summary>
    /// All patients are left unspecified, as in the results that were stored before there were targets.
    /// </summary>
    internal static V1.Target ToMessage(this TargetPopulation target) =>
        target == TargetPopulation.All ? V1.Target.Unspecified : Translate<V1.Target>(target);

    /// <param name="settings">The settings as understood, with defaults filled in.</param>
    public static V1.CohortSettings ToMessage(this CohortSettings settings) =>
        new()
        {
            ArmColumn = settings.ArmColumn,
            Treated = settings.Arms.Count > 0 ? "" : settings.Treated,
            Control = settings.Control ?? "",
            Arms = { settings.Arms },
            Decisions = { settings.Decisions },
            DecisionCovariates = { settings.DecisionCovariates },
            Covariates = { settings.Covariates },
            Tau = settings.Tau!.Value,
            Missing = Translate<V1.MissingValues>(settings.Missing),
            Propensity = Translate<V1.Propensity>(settings.Propensity),
            PropensityColumn = settings.PropensityColumn ?? "",
            Confounders = { settings.Confounders },
            Target = settings.Target.ToMessage(),
            Cluster = settings.Cluster ?? "",
            Strata = { settings.Strata },
        };

    public static RuleSettings ToSettings(this V1.RuleSettings? message) =>
        message is null
            ? new()
            : new()
            {
                Method = Translate<Method>(message.Method),
                Lambda = message.HasLambda ? message.Lambda : null,
                Scaling = Translate<Scaling>(message.Scaling),
                Kernel = Translate<Kernel>(message.Kernel),
                Sigma = message.HasSigma ? message.Sigma : null,
                Form = Translate<RuleForm>(message.Form),
                Depth = message.HasDepth ? message.Depth : null,
            };

    public static V1.RuleSettings ToMessage(this RuleSettings settings)
    {
        var message = new V1.RuleSettings
        {
            Method = Translate<V1.Method>(settings.Method),
            Scaling = Translate<V1.Scaling>(settings.Scaling),
            Kernel = Translate<V1.Kernel>(settings.Kernel),
            Form = Translate<V1.RuleForm>(settings.Form),
        };
        if (settings.Form == RuleForm.Tree)
            message.Depth = settings.Depth ?? TreeSearch.DeepestTree;
        if (settings.Lambda is { } lambda)
            message.Lambda = lambda;
        if (settings.Sigma is { } sigma)
            message.Sigma = sigma;
        return message;
    }

    public static Preference ToPreference(this V1.Preference message, IReadOnlyList<State> states)
    {
        if (message.ByState.Count == 0)
            return new(states, message.Weights);
        if (message.Weights.Count > 0)
        {
            throw new InputException(
                "A preference has weights both by position and by state name. Give one or the other."
            );
        }

        return Preference.ByName(states, message.ByState);
    }

    public static V1.Preference ToMessage(this Preference preference) => new() { Weights = { preference.Weights } };

    public static Preference[] ToPreferences(this IEnumerable<V1.Preference> messages, IReadOnlyList<State> states) =>
        Preference.Family(states, [.. messages.Select(message => message.ToPreference(states))]);

    /// <summary>The choice of the same name in the other enumeration. "Unspecified" is the library's default.</summary>
    public static T Translate<T>(Enum choice)
        where T : struct, Enum
    {
        if (!Enum.IsDefined(choice.GetType(), choice))
            throw new InputException($"{choice} is not a {typeof(T).Name} that this version of Sojourn knows.");
        return choice.ToString() is "Unspecified" ? default : Enum.Parse<T>(choice.ToString());
    }
}
