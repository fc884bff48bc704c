namespace Sojourn.Estimation;

/// <summary>The gain as a linear function of all the terms, shrunk by a ridge penalty.</summary>
internal sealed class RidgeEffect(RuleSettings settings) : EffectModel
{
    public override bool LeavesOneOut => true;

    public override Candidate[] Candidates(EffectSample sample, Computation computation)
    {
        var scaling = settings.ScalingOf(sample.Design);
        var lambdas = TuningGrid.Lambdas(settings, sample.Gains.Length);
        return RidgePath.Candidates(scaling.Apply(sample.Design), sample.Gains, lambdas, null, fit =>
            fit.InUnitsOf(scaling)
        );
    }
}
