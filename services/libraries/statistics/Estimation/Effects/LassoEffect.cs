namespace Sojourn.Estimation;

/// <summary>The gain as a linear function of the terms that the lasso keeps.</summary>
internal sealed class LassoEffect(RuleSettings settings) : EffectModel
{
    public override Candidate[] Candidates(EffectSample sample, Computation computation)
    {
        var scaling = settings.ScalingOf(sample.Design);
        var standard = scaling.Apply(sample.Design);
        return LassoPath.Candidates(standard, sample.Gains, scaling, settings, sample.Folds.Value, computation);
    }
}
