using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>One transition's events and time at risk, and the baseline hazards that they give for any risks.</summary>
internal sealed class TransitionCounts
{
    /// <summary>
    /// In each step, an arm's baseline is drawn towards proportional hazards with the force of this many events.
    /// </summary>
    private const double ProportionalEvents = 50;

    /// <summary>
    /// The same towards a constant hazard. It matters only in a step in which next to nobody is at risk.
    /// </summary>
    private const double ConstantEvents = 0.1;

    private readonly TransitionSample sample;
    private readonly TimeSteps steps;
    private readonly SpellAtRisk[] spells;
    private readonly double[] caseWeights;
    private readonly int next;

    /// <param name="caseWeights">For each patient of the sample; 0 leaves them out.</param>
    public TransitionCounts(TransitionSample sample, int from, int next, double[] caseWeights)
    {
        this.sample = sample;
        this.next = next;
        this.caseWeights = caseWeights;
        From = from;
        steps = sample.Steps;
        spells = sample.Spells[from];
        Counts = new double[caseWeights.Length];
        foreach (var spell in spells)
            Counts[spell.Patient] += spell.Next == next ? caseWeights[spell.Patient] : 0;
    }

    public int From { get; }

    /// <summary>Each patient's number of these transitions, times their case weight.</summary>
    public double[] Counts { get; }

    /// <summary>μ: each patient's cumulative hazard over their stays, times their case weight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] ExpectedCounts(double[] risks, double[][] baselines)
    {
        var cumulative = Array.ConvertAll(baselines, RunningSums);
        var expected = new double[Counts.Length];
        foreach (ref readonly var spell in spells.AsSpan())
        {
            var sums = cumulative[spell.Arm];
            var exposure = Interpolate(sums, spell.To) - Interpolate(sums, spell.From);
            expected[spell.Patient] += caseWeights[spell.Patient] * risks[spell.Patient] * exposure;
        }

        return expected;
    }

    /// <summary>For each arm, the hazard over the whole of each step: events over exposure, gently smoothed.</summary>
    public double[][] Baselines(double[] risks)
    {
        var (events, exposures) = Tally(risks);
        var pooled = Smoothed(SumOverArms(events), SumOverArms(exposures));

        // With a gamma prior of mean λ that is worth c events, the posterior mean is (d + c)/(exposure + c/λ).
        double InArm(int arm, int step)
        {
            var expected = pooled[step] * exposures[arm][step];
            return pooled[step] * (events[arm][step] + ProportionalEvents) / (expected + ProportionalEvents);
        }

        var baselines = new double[events.Length][];
        for (var arm = 0; arm < baselines.Length; arm++)
            baselines[arm] = [.. Enumerable.Range(0, steps.Count).Select(step => InArm(arm, step))];
        return baselines;
    }

    /// <summary>
    /// Events over exposure, drawn towards the constant hazard of all instants, or of all other steps.
    /// </summary>
    private double[] Smoothed(double[] events, double[] exposures)
    {
        double Size(int step) => steps.IsInstant(step) ? 1 : steps.Length(step);

        var hazards = new double[steps.Count];
        foreach (var alike in Enumerable.Range(0, steps.Count).GroupBy(steps.IsInstant))
        {
            var allEvents = alike.Sum(step => events[step]);
            if (allEvents == 0)
                continue;

            var constant = allEvents / alike.Sum(step => exposures[step] * Size(step));
            var priorExposure = ConstantEvents / constant;
            foreach (var step in alike)
                hazards[step] = (events[step] + ConstantEvents) / (exposures[step] + priorExposure / Size(step));
        }

        return hazards;
    }

    /// <summary>Arms × steps: the transitions, and the sum of the risks times the share of the step at risk.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double[][] Events, double[][] Exposures) Tally(double[] risks)
    {
        double[][] NewTable() => [.. Enumerable.Range(0, sample.ArmCount).Select(_ => new double[steps.Count])];

        var events = NewTable();
        var exposures = NewTable();
        foreach (ref readonly var spell in spells.AsSpan())
        {
            var weight = caseWeights[spell.Patient];
            if (weight == 0)
                continue;
            if (spell.Next == next)
                events[spell.Arm][spell.LastStep] += weight;

            var risk = weight * risks[spell.Patient];
            var inArm = exposures[spell.Arm];
            var first = (int)spell.From;
            for (var step = first; step <= spell.LastStep; step++)
                inArm[step] += risk * (double.MinNative(spell.To, step + 1) - double.MaxNative(spell.From, step));
        }

        return (events, exposures);
    }

    private static double[] SumOverArms(double[][] byArm) =>
        [.. Enumerable.Range(0, byArm[0].Length).Select(step => byArm.Sum(inArm => inArm[step]))];

    /// <summary>The sum before each step, and then the whole sum twice, so that the last position has a next.</summary>
    private static double[] RunningSums(double[] values)
    {
        var sums = new double[values.Length + 2];
        for (var step = 0; step < values.Length; step++)
            sums[step + 1] = sums[step] + values[step];
        sums[^1] = sums[^2];
        return sums;
    }

    private static double Interpolate(double[] sums, double position)
    {
        var step = (int)position;
        return sums[step] + (position - step) * (sums[step + 1] - sums[step]);
    }
}
