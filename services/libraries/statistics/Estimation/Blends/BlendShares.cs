namespace Sojourn.Estimation;

/// <summary>
/// Chooses each model's share of a blend. The blend with the least cross-validated error follows the noise in a small
/// trial, so this takes a mean over every single model and every even pair of them instead, each weighted by its prior
/// and by the likelihood of its left-out predictions (exponential weighting; Leung and Barron, 2006).
/// </summary>
internal static class BlendShares
{
    /// <summary>The scores are not normal, and the folds not independent, so the likelihood counts for less.</summary>
    private const double Tempering = 0.75;

    /// <summary>A model with less than this is left out, which saves fitting and storing it.</summary>
    private const double SmallestShare = 0.01;

    /// <summary>More terms than this favour the constant no further.</summary>
    private const int ManyTerms = 20;

    public static double[] Of(BlendMember[] members, StandardGains gains, int terms)
    {
        var errors = ErrorProducts(members, gains);
        var pairs = members
            .SelectMany((_, a) => Enumerable.Range(0, a + 1).Select(b => (First: a, Second: b)))
            .ToArray();
        var logWeights = Array.ConvertAll(pairs, pair =>
        {
            var (a, b) = pair;
            var logPrior = (LogPrior(members[a].Kind, terms) + LogPrior(members[b].Kind, terms)) / 2;
            var squaredError = (errors[a, a] + 2 * errors[a, b] + errors[b, b]) / 4;
            return logPrior - Tempering * squaredError / 2;
        });

        var largest = logWeights.Max();
        var shares = new double[members.Length];
        foreach (var (pair, logWeight) in pairs.Zip(logWeights))
        {
            shares[pair.First] += Math.Exp(logWeight - largest);
            shares[pair.Second] += Math.Exp(logWeight - largest);
        }

        var smallest = SmallestShare * shares.Sum();
        shares = Array.ConvertAll(shares, share => share < smallest ? 0 : share);
        ShortVector.Scale(shares, 1 / shares.Sum());
        return shares;
    }

    /// <summary>
    /// The transition model learns from the likelihood, which tells more than the scores do, so it leads until the
    /// scores speak against it. Sparse terms then mostly repeat it, and boosted trees need a large trial. The more
    /// terms there are, the likelier it is that another model has found a pattern by chance, which favours the
    /// constant.
    /// </summary>
    private static double LogPrior(EffectKind kind, int terms) =>
        kind switch
        {
            EffectKind.Transitions => 4.5,
            EffectKind.Constant => Math.Log(Math.Clamp(terms, 1, ManyTerms)),
            EffectKind.SmallTrees => 0,
            EffectKind.SparseTerms or EffectKind.BoostedTrees => -4,
            _ => throw new ArgumentOutOfRangeException(nameof(kind)),
        };

    /// <summary>Models × models: Σ w·e·e′, for the left-out errors e in the units of the standard gains.</summary>
    private static Gram ErrorProducts(BlendMember[] members, StandardGains gains)
    {
        var products = new Gram(members.Length);
        var errors = new double[members.Length];
        for (var i = 0; i < gains.Values.Length; i++)
        {
            for (var m = 0; m < members.Length; m++)
                errors[m] = gains.Values[i] - (members[m].LeftOut[i] - gains.Mean) / gains.Deviation;
            products.Add(gains.Weights[i], errors);
        }

        return products;
    }
}
