namespace Sojourn.Estimation;

/// <summary>The gain as the mean in each leaf of the best small tree. It has nothing to tune.</summary>
internal sealed class TreeEffect(RuleSettings settings) : EffectModel
{
    private int Depth => settings.Depth ?? TreeSearch.DeepestTree;

    public override Candidate[] Candidates(EffectSample sample, Computation computation)
    {
        var leftOut = sample.WantsLeftOut ? CrossValidate(sample, computation) : null;
        return [new(Lambda: 0, Sigma: null, leftOut, () => Fit(sample, computation))];
    }

    private double[] CrossValidate(EffectSample sample, Computation computation)
    {
        var leftOut = new double[sample.Gains.Length];
        var folds = sample.Folds.Value;
        computation.For(folds.Length, fold =>
        {
            var (held, kept) = folds[fold];
            var gains = Array.ConvertAll(kept, i => sample.Gains[i]);
            var tree = TreeSearch.Best(sample.Design.Select(kept), gains, Depth, computation.Cancellation);
            foreach (var i in held)
                leftOut[i] = tree.Evaluate(sample.Design[i]);
        });
        return leftOut;
    }

    /// <summary>
    /// The objective is the mean gain that is lost by giving patients the arm with their lower score.
    /// </summary>
    private (DecisionFunction, double) Fit(EffectSample sample, Computation computation)
    {
        var tree = TreeSearch.Best(sample.Design, sample.Gains, Depth, computation.Cancellation);
        var losses = tree.Decide(sample.Design)
            .Zip(sample.Gains, (treats, gain) => treats == (gain > 0) ? 0 : Math.Abs(gain));
        return (tree, losses.Average());
    }
}
