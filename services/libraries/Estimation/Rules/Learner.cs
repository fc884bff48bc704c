using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>What a learner returns. <c>LeftOut</c> has an entry for each patient that it was given, if asked for.</summary>
internal sealed record Learned(
    DecisionFunction Function,
    double Lambda,
    double Objective,
    double Gap,
    TuningPoint[] Tuning,
    bool[]? LeftOut,
    int Folds
);

/// <summary>A way to fit a rule, tuning included, to any part of a cohort.</summary>
internal abstract class Learner(Cohort cohort, RuleSettings settings)
{
    protected const int FoldCount = 10;

    private static readonly double[] LambdaMultiples = [0.001, 0.005, 0.01, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 50, 100];
    private static readonly double[] SigmaMultiples = [2, 0.5, 0.125];

    protected Cohort Cohort => cohort;

    protected RuleSettings Settings => settings;

    public static Learner For(CensoringFit censoring, Preference preference, RuleSettings settings)
    {
        var benefits = censoring.Benefits(preference);
        settings.Require(censoring.Cohort, preference);
        return settings.Method switch
        {
            Method.Augmented => new AugmentedLearner(censoring, preference, settings),
            Method.Ico => new HingeLearner(
                censoring.Cohort,
                settings,
                new FailureTime(censoring, preference).InverseWeighted
            ),
            Method.Dr => new HingeLearner(
                censoring.Cohort,
                settings,
                new FailureTime(censoring, preference).DoublyRobust
            ),
            _ => new HingeLearner(censoring.Cohort, settings, patients => Array.ConvertAll(patients, i => benefits[i])),
        };
    }

    /// <summary>Fits a rule to the patients at the given positions in the cohort, which ascend.</summary>
    public abstract Learned Learn(int[] patients, bool withLeftOut, Computation computation);

    /// <summary>The penalties to try. Like the σs they run from the most flexible to the smoothest, which wins a tie.</summary>
    protected double[] Lambdas(int patients) =>
        settings.Lambda is { } given
            ? [given]
            : Array.ConvertAll(LambdaMultiples, multiple => multiple / Math.Sqrt(patients));

    /// <param name="totalVariance">The sum of the scaled columns' variances: half the mean squared distance between two patients.</param>
    protected double?[] Sigmas(Func<double> totalVariance)
    {
        if (settings.Kernel == Kernel.Linear || settings.Sigma is not null)
            return [settings.Sigma];
        var variance = totalVariance();
        return [.. SigmaMultiples.Select(multiple => multiple / (variance > 1e-20 ? variance : 1))];
    }

    /// <summary>Splits positions 0 … count − 1 at random into folds of nearly equal size.</summary>
    protected (int[] Held, int[] Kept)[] Split(int count, int folds)
    {
        var fold = Array.ConvertAll(new SeededRandom(cohort.Seed, (ulong)count).Permutation(count), place =>
            place % folds
        );
        var all = Enumerable.Range(0, count);
        return
        [
            .. Enumerable
                .Range(0, Math.Min(folds, count))
                .Select(k => (all.Where(i => fold[i] == k).ToArray(), all.Where(i => fold[i] != k).ToArray())),
        ];
    }
}
