namespace Sojourn.Estimation;

/// <summary>The gain as the mean in each leaf of the best small tree. It has nothing to tune.</summary>
internal sealed class TreeEffect(RuleSettings settings, AlgorithmVersion algorithms) : EffectModel
{
    private int Depth => settings.Depth ?? TreeSearch.DeepestTree;

    public override Candidate[] Candidates(EffectSample sample, Computation computation)
    {
        var leftOut = sample.WantsLeftOut ? CrossValidate(sample, computation) : null;
        return [new(Lambda: 0, Sigma: null, leftOut, () => Fit(sample, computation))];
    }

    /// <summary>Several arms share one tree, whose leaves have a mean gain for each.</summary>
    public override Candidate[][] JointCandidates(EffectSample[] samples, Computation computation)
    {
        if (samples is not [var first, _, ..])
            return base.JointCandidates(samples, computation);

        TreeFunction[] SearchAmong(int[] patients)
        {
            var gains = Array.ConvertAll(samples, sample => Array.ConvertAll(patients, i => sample.Gains[i]));
            return ArmTreeSearch.Best(first.Design.Select(patients), gains, Depth, computation.Cancellation);
        }

        var leftOut = Array.ConvertAll(samples, sample => new double[sample.Gains.Length]);
        var folds = first.WantsLeftOut ? first.Folds.Value : [];
        computation.For(folds.Length, fold =>
        {
            foreach (var (arm, tree) in SearchAmong(folds[fold].Kept).Index())
            {
                foreach (var i in folds[fold].Held)
                    leftOut[arm][i] = tree.Evaluate(first.Design[i]);
            }
        });

        var trees = SearchAmong([.. Enumerable.Range(0, first.Design.Rows)]);
        var losses = new BestArm(trees)
            .Decide(first.Design)
            .Select((arm, i) => samples.Max(sample => sample.Gains[i]) - samples[arm].Gains[i]);
        var objective = losses.Average();
        return
        [
            [.. trees.Zip(leftOut, (tree, gains) => new Candidate(0, Sigma: null, gains, () => (tree, objective)))],
        ];
    }

    /// <summary>The same tree, with its terms counted among all and not among the chosen.</summary>
    private static TreeFunction AmongAll(TreeFunction tree, int[] chosen) =>
        tree is TreeSplit split
            ? new TreeSplit(
                chosen[split.Term],
                split.Threshold,
                AmongAll(split.AtMost, chosen),
                AmongAll(split.Above, chosen)
            )
            : tree;

    private TreeFunction Search(RowMatrix design, double[] gains, Computation computation)
    {
        if (Depth == 1 || algorithms.SearchesExhaustively)
            return TreeSearch.Best(design, gains, Depth, computation.Cancellation);

        var terms = TreeScreen.Terms(design, gains);
        return AmongAll(TreeSearch.Best(design.SelectColumns(terms), gains, Depth, computation.Cancellation), terms);
    }

    private double[] CrossValidate(EffectSample sample, Computation computation)
    {
        var leftOut = new double[sample.Gains.Length];
        var folds = sample.Folds.Value;
        computation.For(folds.Length, fold =>
        {
            var (held, kept) = folds[fold];
            var gains = Array.ConvertAll(kept, i => sample.Gains[i]);
            var tree = Search(sample.Design.Select(kept), gains, computation);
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
        var tree = Search(sample.Design, sample.Gains, computation);
        var losses = tree.Decide(sample.Design)
            .Zip(sample.Gains, (arm, gain) => arm == Arms.IndexOf(treated: gain > 0) ? 0 : Math.Abs(gain));
        return (tree, losses.Average());
    }
}
