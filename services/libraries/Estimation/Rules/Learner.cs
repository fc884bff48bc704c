using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>What a learner returns. <c>LeftOut</c> has an entry for each patient that it was given, if asked for.</summary>
internal sealed record Learned(DecisionFunction Function, double Lambda, double Objective, double Gap, TuningPoint[] Tuning, bool[]? LeftOut, int Folds);

/// <summary>A way to fit a rule, tuning included, to any part of a cohort.</summary>
internal abstract class Learner(Cohort cohort, RuleSettings settings)
{
    protected const int FoldCount = 10;

    private readonly Lazy<ulong> seed = new(() => cohort.Seed);

    protected Cohort Cohort => cohort;

    protected RuleSettings Settings => settings;

    public static Learner For(CensoringFit censoring, Preference preference, RuleSettings settings)
    {
        var benefits = censoring.Benefits(preference);
        settings.Require(censoring.Cohort, preference);
        return new HingeLearner(censoring.Cohort, settings, settings.Method switch
        {
            Method.Ico => new FailureTime(censoring, preference).InverseWeighted(),
            Method.Dr => new FailureTime(censoring, preference).DoublyRobust(),
            _ => benefits,
        });
    }

    /// <summary>Fits a rule to the patients at the given positions in the cohort.</summary>
    public abstract Learned Learn(int[] patients, bool withLeftOut, Computation computation);

    /// <summary>Splits positions 0 … count − 1 at random into folds of nearly equal size.</summary>
    protected (int[] Held, int[] Kept)[] Split(int count, int folds)
    {
        var fold = Array.ConvertAll(new SeededRandom(seed.Value, (ulong)count).Permutation(count), place => place % folds);
        var all = Enumerable.Range(0, count);
        return [.. Enumerable.Range(0, Math.Min(folds, count)).Select(k => (all.Where(i => fold[i] == k).ToArray(), all.Where(i => fold[i] != k).ToArray()))];
    }
}
