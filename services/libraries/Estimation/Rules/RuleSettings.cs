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
        const int mostForKernel = 20_000,
            mostForDr = 50_000;
        if (!Enum.IsDefined(Method) || !Enum.IsDefined(Scaling) || !Enum.IsDefined(Kernel) || !Enum.IsDefined(Form))
            throw new InputException("The method, scaling, kernel or form is not one that this version knows.");
        if (Lambda is { } lambda and not (>= 1e-12 and <= 1e12))
            throw new InputException(
                $"λ (--lambda) must be 'cv' or a positive number from 1e-12 to 1e12, not {NumberText.Short(lambda)}."
            );
        if (Sigma is { } sigma and not (>= 1e-12 and <= 1e12))
            throw new InputException(
                $"σ (--sigma) must be a positive number from 1e-12 to 1e12, not {NumberText.Short(sigma)}."
            );
        if (Sigma is not null && Kernel != Kernel.Gaussian)
            throw new InputException(
                "σ (--sigma) belongs to the Gaussian kernel. Add --kernel gaussian, or leave it out."
            );
        if (Form != RuleForm.Ridge && (Method != Method.Augmented || Kernel != Kernel.Linear))
            throw new InputException("--form lasso and --form tree go with --method augmented, and without a kernel.");
        if (Depth is not null && (Form != RuleForm.Tree || Depth is not (1 or TreeSearch.DeepestTree)))
            throw new InputException("--depth is 1 or 2, and goes with --form tree.");
        if (Form == RuleForm.Tree && Lambda is not null)
            throw new InputException("A tree has no penalty, so --lambda does not go with --form tree.");
        if (Kernel == Kernel.Gaussian && cohort.Count > mostForKernel)
            throw new InputException(
                $"The Gaussian kernel takes up to {mostForKernel:N0} patients, and this analysis has {cohort.Count:N0}. Use --kernel linear, with powers and interactions if needed."
            );
        if (Method == Method.Dr && cohort.Count > mostForDr)
            throw new InputException(
                $"The method dr takes up to {mostForDr:N0} patients, and this analysis has {cohort.Count:N0}."
            );
        if (!cohort.FollowUp.HasTimeIn(state => preference.Values[state] > 0))
            throw new InputException(
                $"No patient spends any time before τ in a state that the weights {preference} value, so there is nothing to learn from."
            );
        if (Method is Method.Ico or Method.Dr)
            FailureTime.Require(cohort, preference, Method);
    }
}
