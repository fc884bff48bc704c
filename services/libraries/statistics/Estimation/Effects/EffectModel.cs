namespace Sojourn.Estimation;

/// <summary>Patients from whom to learn the gain from treatment.</summary>
/// <param name="Design">Patients × terms: Z, in the user's units.</param>
/// <param name="Gains">Each patient's score under the treated arm, less that under the control arm.</param>
/// <param name="Folds">A split of these patients for cross-validation, drawn when it is first asked for.</param>
/// <param name="WantsLeftOut">Whether left-out predictions are needed even where there is nothing to tune.</param>
internal sealed record EffectSample(RowMatrix Design, double[] Gains, Lazy<Fold[]> Folds, bool WantsLeftOut);

/// <summary>One setting of an effect model.</summary>
/// <param name="LeftOut">Its prediction for each patient when fitted without them.</param>
/// <param name="Fit">Fits it to all the patients.</param>
internal sealed record Candidate(
    double Lambda,
    double? Sigma,
    double[]? LeftOut,
    Func<(DecisionFunction Function, double Objective)> Fit
);

/// <summary>
/// A way to predict a patient's gain from their covariates. A new one is a subclass, and a line in <see cref="For"/>.
/// </summary>
internal abstract class EffectModel
{
    /// <summary>Whether the left-out predictions leave out one patient at a time, and not a fold.</summary>
    public virtual bool LeavesOneOut => false;

    public static EffectModel For(RuleSettings settings, AlgorithmVersion algorithms) =>
        (settings.Form, settings.Kernel) switch
        {
            (RuleForm.Ridge, Kernel.Linear) => new RidgeEffect(settings),
            (RuleForm.Ridge, Kernel.Gaussian) => new KernelEffect(settings),
            (RuleForm.Lasso, Kernel.Linear) => new LassoEffect(settings),
            (RuleForm.Tree, Kernel.Linear) => new TreeEffect(settings, algorithms),
            _ => throw new ArgumentOutOfRangeException(nameof(settings)),
        };

    /// <summary>The settings to choose among, from the most flexible to the smoothest, which wins a tie.</summary>
    public abstract Candidate[] Candidates(EffectSample sample, Computation computation);

    /// <summary>Settings × contrasts, from a sample for each contrast.</summary>
    public virtual Candidate[][] JointCandidates(EffectSample[] samples, Computation computation)
    {
        var byContrast = samples
            .Select((sample, contrast) => Candidates(sample, computation.Step(contrast, samples.Length)))
            .ToArray();
        var settings = Enumerable.Range(0, byContrast.Min(candidates => candidates.Length));
        return [.. settings.Select(setting => Array.ConvertAll(byContrast, each => each[setting]))];
    }
}
