using Sojourn.Estimation;

namespace Sojourn.Benchmarks;

/// <summary>
/// One simulated trial, analysed step by step as the services do it. Unlike them it shows each rule of the validation,
/// whose mean true value is what the validated intervals must cover.
/// </summary>
internal sealed record DesignTrial(Learned Learned, PolicyValues Validated, Assessment Advice)
{
    public static DesignTrial Analyse(Cohort cohort, Method method, double[] weights, Action<Learned, int> onRule)
    {
        var computation = new Computation { Threads = 1 };
        var everyone = cohort.PatientsIn(arm: null);
        var preference = new Preference(cohort.Trial.States, weights);
        var censoring = CensoringFit.Estimate(cohort, CensoringModel.Auto);
        var learner = Learner.For(censoring, preference, new() { Method = method });
        var learned = learner.Learn(everyone, withLeftOut: false, computation);

        var decisions = new SequentialValidation(cohort).Decide(learner, computation, onRule);
        var rule = new RuleFit(cohort, preference, new() { Method = method }, learned) { Validation = decisions };
        var scores = new CohortScores(censoring, method, [preference], computation);
        var validated = scores.Validated([decisions]).Intervals(areSimultaneous: false)[0];
        return new(
            learned,
            validated,
            new Evidence(censoring, computation).Weigh([JudgedRule.Of(rule, scores, validated)])[0]
        );
    }

    public static bool Covers(ValueEstimate estimate, double truth) =>
        estimate.Lower <= truth && truth <= estimate.Upper;

    /// <summary>Whether the verdict, or any pair that is said to differ, claims what is not so.</summary>
    /// <param name="truths">The true value of each single arm or regime.</param>
    /// <param name="ruleGains">Whether the learned rule truly beats them all.</param>
    public bool ClaimsFalsely(double[] truths, bool ruleGains)
    {
        // Equal arms differ by this much in the simulated truth.
        const double noise = 1e-6;
        return Advice.Verdict switch
        {
            VerdictKind.Tailor => !ruleGains,
            VerdictKind.Unreliable => false,
            _ => Advice.Ranking!.Beats.Any(pair => truths[pair.Better] < truths[pair.Worse] + noise),
        };
    }
}
