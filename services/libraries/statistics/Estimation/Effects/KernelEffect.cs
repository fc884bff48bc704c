namespace Sojourn.Estimation;

/// <summary>The gain as a smooth function, by ridge regression with a Gaussian kernel.</summary>
internal sealed class KernelEffect(RuleSettings settings) : EffectModel
{
    public override bool LeavesOneOut => true;

    public override Candidate[] Candidates(EffectSample sample, Computation computation)
    {
        var scaling = settings.ScalingOf(sample.Design);
        var standard = scaling.Apply(sample.Design);
        var lambdas = TuningGrid.Lambdas(settings, sample.Gains.Length);
        var totalVariance = standard.Values.Sum(value => value * value) / Math.Max(1, standard.Rows - 1);
        List<Candidate> candidates = [];
        foreach (var sigma in TuningGrid.Sigmas(settings, totalVariance))
        {
            computation.Cancellation.ThrowIfCancellationRequested();
            var features = new KernelFeatures(standard, sigma);
            candidates.AddRange(
                RidgePath.Candidates(features.Values, sample.Gains, lambdas, sigma, fit =>
                    features.ToFunction(fit, scaling)
                )
            );
        }

        return [.. candidates];
    }
}
