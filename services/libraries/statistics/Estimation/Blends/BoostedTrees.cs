using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>
/// The gain by stochastic gradient boosting (Friedman, 2002): each tree is fitted to what the earlier ones leave, on a
/// random half of the patients. Sums are taken in a fixed order, so the trees are the same on every machine.
/// </summary>
internal sealed class BoostedTrees
{
    private const int MostTrees = 120;

    // The learning rate is the usual one up to so many patients, and then grows with the root of their number.
    private const double UsualRate = 0.1;
    private const double UsualUpTo = 2025;
    private const double FastestRate = 0.5;

    /// <summary>Cross-validation stops when this many trees in a row have not lowered its error.</summary>
    private const int Patience = 8;

    /// <summary>One more than the small trees have, so that these can find what those cannot.</summary>
    private const int Depth = 3;

    /// <summary>Each leaf counts this many more patients, without any residual, which shrinks a small leaf.</summary>
    private const double LeafPenalty = 30;

    /// <summary>
    /// A split must beat the best so far by this factor, so that rounding cannot choose between equals.
    /// </summary>
    private const double TieMargin = 1 + 1e-9;

    private const int NoSlot = -1;

    private readonly BlendCovariates covariates;
    private readonly TermBins bins;
    private readonly StandardGains gains;
    private readonly SeededRandom random;
    private readonly double learningRate;
    private readonly List<TreeFunction> trees = [];

    // In the units of the standard gains, for every patient, whether or not they are learned from.
    private readonly double[] residuals;

    // The patients of the tree that is being grown, and then all others. Each node has a part of both arrays.
    private readonly int[] drawn;
    private readonly int[] others;
    private readonly double[] weightSums;
    private readonly double[] residualSums;

    private BoostedTrees(BlendCovariates covariates, StandardGains gains, int fold)
    {
        this.covariates = covariates;
        this.gains = gains;
        bins = covariates.Bins;
        random = new(covariates.Seed, (ulong)gains.Members.Length, (ulong)fold);
        residuals = [.. gains.Values];
        drawn = new int[residuals.Length];
        others = new int[residuals.Length];
        weightSums = new double[bins.SlotCount];
        residualSums = new double[bins.SlotCount];

        // The trees of a large trial are surer, so it takes longer steps, and needs no more of them.
        learningRate = Math.Clamp(UsualRate * Math.Sqrt(residuals.Length / UsualUpTo), UsualRate, FastestRate);
    }

    /// <summary>Grows the folds' trees in step, and takes the number of trees that has the least error.</summary>
    /// <param name="byFold">The gains without each fold.</param>
    public static BlendMember CrossValidate(
        BlendCovariates covariates,
        StandardGains[] byFold,
        StandardGains all,
        Computation computation
    )
    {
        BoostedTrees[] boosters = [.. byFold.Select((gains, fold) => new BoostedTrees(covariates, gains, fold))];
        var bestLeftOut = LeftOut(boosters);
        var leastError = SquaredError(bestLeftOut, all);
        var bestCount = 0;
        for (var count = 1; count <= Math.Min(MostTrees, bestCount + Patience); count++)
        {
            computation.For(boosters.Length, fold => boosters[fold].AddTree());
            var leftOut = LeftOut(boosters);
            var error = SquaredError(leftOut, all);
            if (error * TieMargin >= leastError)
                continue;

            bestLeftOut = leftOut;
            leastError = error;
            bestCount = count;
        }

        return new(EffectKind.BoostedTrees, bestLeftOut, () => Fit(covariates, all, bestCount));
    }

    private static TreeSum Fit(BlendCovariates covariates, StandardGains gains, int count)
    {
        var booster = new BoostedTrees(covariates, gains, fold: covariates.Folds.Length);
        while (booster.trees.Count < count)
            booster.AddTree();
        return new(gains.Mean, [.. booster.trees]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[] LeftOut(BoostedTrees[] boosters)
    {
        var predictions = new double[boosters[0].residuals.Length];
        foreach (var (fold, booster) in boosters.Index())
        {
            var gains = booster.gains;
            foreach (var i in booster.covariates.Folds[fold].Held)
                predictions[i] = gains.Mean + gains.Deviation * (gains.Values[i] - booster.residuals[i]);
        }

        return predictions;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double SquaredError(double[] predictions, StandardGains all)
    {
        var total = 0.0;
        for (var i = 0; i < predictions.Length; i++)
        {
            var error = all.Values[i] - (predictions[i] - all.Mean) / all.Deviation;
            total += all.Weights[i] * error * error;
        }

        return total;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddTree()
    {
        var drawnCount = 0;
        var otherCount = 0;
        for (var i = 0; i < residuals.Length; i++)
        {
            // Both arrays are written, and only one of them advances, since a branch here could not be predicted.
            var isDrawn = gains.Weights[i] > 0 ? (int)(random.NextBits() >> 63) : 0;
            drawn[drawnCount] = i;
            others[otherCount] = i;
            drawnCount += isDrawn;
            otherCount += 1 - isDrawn;
        }

        trees.Add(Grow(drawn.AsSpan(0, drawnCount), others.AsSpan(0, otherCount), Depth));
    }

    /// <summary>Grows a node from the drawn patients, and takes its values off everyone's residuals.</summary>
    private TreeFunction Grow(Span<int> patients, Span<int> bystanders, int depth)
    {
        var slot = depth > 0 && bins.Terms > 0 ? BestSplit(patients) : NoSlot;
        if (slot == NoSlot)
            return Leaf(patients, bystanders);

        var term = bins.TermOf(slot);
        var below = Partition(patients, term, slot);
        var bystandersBelow = Partition(bystanders, term, slot);
        var lower = Grow(patients[..below], bystanders[..bystandersBelow], depth - 1);
        var upper = Grow(patients[below..], bystanders[bystandersBelow..], depth - 1);
        return new TreeSplit(term, bins.Thresholds[term][slot - bins.FirstSlots[term]], lower, upper);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private TreeLeaf Leaf(Span<int> patients, Span<int> bystanders)
    {
        var weight = LeafPenalty;
        var sum = 0.0;
        foreach (var i in patients)
        {
            weight += gains.Weights[i];
            sum += gains.Weights[i] * residuals[i];
        }

        var step = learningRate * sum / weight;
        foreach (var i in patients)
            residuals[i] -= step;
        foreach (var i in bystanders)
            residuals[i] -= step;
        return new(step * gains.Deviation, (double)(patients.Length + bystanders.Length) / residuals.Length);
    }

    /// <summary>The slot above which a cut lowers the penalised squared error most, if any lowers it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int BestSplit(Span<int> patients)
    {
        Array.Clear(weightSums);
        Array.Clear(residualSums);
        foreach (var i in patients)
        {
            var weight = gains.Weights[i];
            var weighted = weight * residuals[i];
            foreach (var slot in bins.SlotsOf(i))
            {
                weightSums[slot] += weight;
                residualSums[slot] += weighted;
            }
        }

        bins.AccumulateWithinTerms(weightSums);
        bins.AccumulateWithinTerms(residualSums);
        var totalWeight = weightSums[^1];
        var total = residualSums[^1];

        // The least gain keeps a node whose residuals cancel from being split for rounding.
        const double leastGain = 1e-6;
        var toBeat = total * total / (totalWeight + LeafPenalty) + leastGain;
        var best = NoSlot;
        for (var slot = 0; slot < weightSums.Length; slot++)
        {
            var below = residualSums[slot];
            var above = total - below;
            var explained = below * below / (weightSums[slot] + LeafPenalty);
            explained += above * above / (totalWeight - weightSums[slot] + LeafPenalty);
            if (explained > toBeat * TieMargin)
            {
                toBeat = explained;
                best = slot;
            }
        }

        return best;
    }

    /// <summary>Moves the patients up to a slot of a term to the front, and counts them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Partition(Span<int> patients, int term, int slot)
    {
        var below = 0;
        for (var k = 0; k < patients.Length; k++)
        {
            var patient = patients[k];
            patients[k] = patients[below];
            patients[below] = patient;
            below += bins.SlotsOf(patient)[term] <= slot ? 1 : 0;
        }

        return below;
    }
}
