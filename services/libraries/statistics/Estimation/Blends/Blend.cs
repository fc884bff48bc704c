namespace Sojourn.Estimation;

/// <summary>The models that a blend is made of.</summary>
internal enum EffectKind
{
    /// <summary>The same gain for everyone.</summary>
    Constant,
    SparseTerms,
    SmallTrees,
    BoostedTrees,
    Transitions,
}

/// <summary>A model of the gain that may go into a blend.</summary>
/// <param name="LeftOut">Its prediction for each patient when fitted without their fold.</param>
/// <param name="Fit">Fits it to all the patients.</param>
internal sealed record BlendMember(EffectKind Kind, double[] LeftOut, Func<DecisionFunction> Fit);

internal sealed record BlendPart(EffectKind Kind, double Share, DecisionFunction Function);

/// <param name="LeftOut">Its prediction for each patient, from the models fitted without their fold.</param>
internal sealed record FittedBlend(Blend Blend, double[] LeftOut);

/// <summary>f is a weighted mean of several models' predicted gains.</summary>
internal sealed record Blend(BlendPart[] Parts) : DecisionFunction
{
    public override double Evaluate(ReadOnlySpan<double> covariates)
    {
        var value = 0.0;
        foreach (var part in Parts)
            value += part.Share * part.Function.Evaluate(covariates);
        return value;
    }

    /// <summary>Fits every kind of model to some gains, and blends them by cross-validation.</summary>
    /// <param name="transitions">The transition model's predictions of the same gains.</param>
    public static FittedBlend Fit(
        BlendCovariates covariates,
        double[] gains,
        BlendMember transitions,
        Computation computation
    )
    {
        var all = new StandardGains(gains, covariates.Weights, [.. Enumerable.Range(0, gains.Length)]);
        var byFold = Array.ConvertAll(covariates.Folds, fold => new StandardGains(
            gains,
            covariates.Weights,
            fold.Kept
        ));

        BlendMember CrossValidate(EffectKind kind, Func<StandardGains, DecisionFunction> fit)
        {
            var leftOut = new double[gains.Length];
            computation.For(byFold.Length, fold =>
            {
                var function = fit(byFold[fold]);
                foreach (var i in covariates.Folds[fold].Held)
                    leftOut[i] = function.Evaluate(covariates.Design[i]);
            });
            return new(kind, leftOut, () => fit(all));
        }

        BlendMember[] members =
        [
            CrossValidate(EffectKind.Constant, some => new TreeSum(some.Mean, [])),
            CrossValidate(EffectKind.SparseTerms, some => SparseTerms.Fit(covariates.Basis, some)),
            CrossValidate(EffectKind.SmallTrees, some => SmallTrees.Average(covariates.Bins, some)),
            BoostedTrees.CrossValidate(covariates, byFold, all, computation),
            transitions,
        ];
        return Combine(members, BlendShares.Of(members, all, covariates.Design.Columns), computation);
    }

    private static FittedBlend Combine(BlendMember[] members, double[] shares, Computation computation)
    {
        int[] used = [.. Enumerable.Range(0, members.Length).Where(m => shares[m] > 0)];
        var parts = new BlendPart[used.Length];
        computation.For(used.Length, k =>
            parts[k] = new(members[used[k]].Kind, shares[used[k]], members[used[k]].Fit())
        );

        var leftOut = new double[members[0].LeftOut.Length];
        foreach (var m in used)
            ShortVector.AddScaled(leftOut, shares[m], members[m].LeftOut);
        return new(new(parts), leftOut);
    }
}
