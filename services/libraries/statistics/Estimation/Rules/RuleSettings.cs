using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>How a rule is learned.</summary>
public enum Method
{
    /// <summary>Multistate outcome weighted learning, as in Bakoyannis's paper.</summary>
    Owl,

    /// <summary>Zhao and others' inverse censoring weighted comparator, for a failure time.</summary>
    Ico,

    /// <summary>Zhao and others' doubly robust comparator, for a failure time.</summary>
    Dr,

    /// <summary>A regression of the gain from treatment on augmented scores, for any state space.</summary>
    Augmented,

    /// <summary>
    /// A blend of several models of the gain from treatment, on doubly robust scores. It has no settings, and goes best
    /// with <see cref="CensoringModel.Auto"/>.
    /// </summary>
    Auto,
}

/// <summary>The shape of an augmented rule.</summary>
public enum RuleForm
{
    /// <summary>All terms, shrunk by a ridge penalty.</summary>
    Ridge,

    /// <summary>Only the terms that the lasso keeps.</summary>
    Lasso,

    /// <summary>A decision tree of depth one or two, found by exhaustive search.</summary>
    Tree,
}

/// <summary>Whether units can change a rule.</summary>
public enum Scaling
{
    /// <summary>Covariates are standardised and the weights divided by their mean, so that they cannot.</summary>
    Auto,

    /// <summary>The paper's objective as written.</summary>
    None,
}

/// <summary>The family of decision functions.</summary>
public enum Kernel
{
    /// <summary>f = b + β′z.</summary>
    Linear,

    /// <summary>f = b + Σ sⱼ·exp(−σ‖z − zⱼ‖²).</summary>
    Gaussian,
}

/// <summary>How to fit a rule. The defaults are the paper's method with λ chosen by leave-one-out.</summary>
public sealed record RuleSettings
{
    /// <summary>Beyond these the work, which grows with the square of the patients, takes many minutes.</summary>
    private const int MostPatientsForKernel = 20_000;

    private const int MostPatientsForDr = 50_000;

    /// <summary>The learner.</summary>
    public Method Method { get; init; }

    /// <summary>The penalty λ; null to choose it by cross-validation.</summary>
    public double? Lambda { get; init; }

    /// <summary>Whether covariates and weights are rescaled first.</summary>
    public Scaling Scaling { get; init; }

    /// <summary>The family of decision functions.</summary>
    public Kernel Kernel { get; init; }

    /// <summary>The Gaussian kernel's σ; null to choose it by cross-validation.</summary>
    public double? Sigma { get; init; }

    /// <summary>The shape of an augmented rule.</summary>
    public RuleForm Form { get; init; }

    /// <summary>A tree's greatest depth: 1, or by default 2.</summary>
    public int? Depth { get; init; }

    /// <summary>Refuses settings that cannot work for this cohort and preference, before any time is spent.</summary>
    internal void Require(Cohort cohort, Preference preference)
    {
        RequireConsistent();
        preference.RequireStates(cohort.Trial.States);
        if (Method == Method.Auto)
            cohort.Settings.Algorithms.RequireLaterFor("`method: Auto`");
        RequireSuits(cohort);
        if (cohort.Settings.Covariates.Count == 0 && (Kernel != Kernel.Linear || Form != RuleForm.Ridge))
            throw new InputException("`kernel` and `form` shape a rule, which needs `covariates` to choose by.");
        if (Kernel == Kernel.Gaussian && cohort.Count > MostPatientsForKernel)
        {
            throw new InputException(
                $"The Gaussian kernel takes up to {MostPatientsForKernel:N0} patients, "
                    + $"and this analysis has {cohort.Count:N0}. "
                    + "Use `kernel: Linear`, with powers and interactions if needed."
            );
        }

        if (Method == Method.Dr && cohort.Count > MostPatientsForDr)
        {
            throw new InputException(
                $"The method dr takes up to {MostPatientsForDr:N0} patients, and this analysis has {cohort.Count:N0}."
            );
        }

        if (!cohort.FollowUp.HasTimeIn(state => preference.Values[state] > 0))
        {
            throw new InputException(
                $"No patient spends any time before τ in a state that the weights {preference} value, "
                    + "so there is nothing to learn from."
            );
        }

        if (Method is Method.Ico or Method.Dr)
            FailureTime.Require(cohort, preference, Method);
    }

    /// <summary>How to centre some patients' terms, and under auto scaling to rescale them too.</summary>
    internal Standardization ScalingOf(RowMatrix design) =>
        Standardization.Of(design, rescale: Scaling == Scaling.Auto);

    private static void RequireInRange(double? value, string mustBe)
    {
        if (value is null or (>= 1e-12 and <= 1e12))
            return;
        throw new InputException(
            $"{mustBe} a positive number from 1e-12 to 1e12, not {NumberText.Brief(value.Value)}."
        );
    }

    /// <summary>The paper's learners are for one choice between two arms, with exact times.</summary>
    private void RequireSuits(Cohort cohort)
    {
        var design = cohort switch
        {
            { Arms.AreSeveral: true } => "more than two arms (`arms`)",
            { Decisions: not null } => "a second decision (`decisions`)",
            { Trial.SeesStatesAtVisits: true } => "states that are seen only at visits",
            _ => null,
        };
        if (design is null)
            return;

        cohort.Settings.Algorithms.RequireLaterFor(design);
        if (Method is not (Method.Auto or Method.Augmented))
        {
            throw new InputException(
                $"The method {OptionSyntax.Spell(Method)} cannot take {design}. "
                    + "Use `method: Auto` or `method: Augmented`."
            );
        }

        if (Kernel == Kernel.Gaussian && (cohort.Arms.AreSeveral || cohort.Decisions is not null))
        {
            throw new InputException(
                $"`kernel: Gaussian` cannot take {design}. `method: Auto` finds curved rules too."
            );
        }
    }

    private void RequireConsistent()
    {
        if (!Enum.IsDefined(Method) || !Enum.IsDefined(Scaling) || !Enum.IsDefined(Kernel) || !Enum.IsDefined(Form))
            throw new InputException("The method, scaling, kernel or form is not one that this version knows.");
        if (Method == Method.Auto && this != new RuleSettings { Method = Method.Auto })
        {
            throw new InputException(
                "`method: Auto` makes its own choices, so it takes no `lambda`, `scaling`, `kernel`, `sigma`, `form` "
                    + "or `depth`."
            );
        }

        RequireInRange(Lambda, "λ (`lambda`) must be left to cross-validation, or be");
        RequireInRange(Sigma, "σ (`sigma`) must be");
        if (Sigma is not null && Kernel != Kernel.Gaussian)
        {
            throw new InputException(
                "σ (`sigma`) belongs to the Gaussian kernel. Add `kernel: Gaussian`, or leave it out."
            );
        }

        if (Form != RuleForm.Ridge && (Method != Method.Augmented || Kernel != Kernel.Linear))
        {
            throw new InputException(
                "`form: Lasso` and `form: Tree` go with `method: Augmented`, and without a kernel."
            );
        }

        if (Depth is not null && (Form != RuleForm.Tree || Depth is not (1 or TreeSearch.DeepestTree)))
            throw new InputException("`depth` is 1 or 2, and goes with `form: Tree`.");
        if (Form == RuleForm.Tree && Lambda is not null)
            throw new InputException("A tree has no penalty, so `lambda` does not go with `form: Tree`.");
    }
}
