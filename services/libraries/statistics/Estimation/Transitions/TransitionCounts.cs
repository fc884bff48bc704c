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

    private readonly TimeSteps steps;
    private readonly SpellAtRisk[] spells;
    private readonly double[] caseWeights;

    // The transitions, as arms × steps and by step. They do not depend on the risks.
    private readonly double[][] events;
    private readonly double[] allEvents;

    // The same for the sum of the risks times the share of the step at risk.
    private readonly double[][] exposures;
    private readonly double[] allExposures;

    // By step: the hazard of all arms together.
    private readonly double[] pooled;

    // For each arm, the baseline's sum before each step. The whole sum follows twice, so that the last position has a
    // next.
    private readonly double[][] cumulative;

    /// <param name="caseWeights">For each patient of the sample; 0 leaves them out.</param>
    public TransitionCounts(TransitionSample sample, int from, int next, double[] caseWeights)
    {
        double[][] ForEachArm(int length) => [.. Enumerable.Range(0, sample.ArmCount).Select(_ => new double[length])];

        this.caseWeights = caseWeights;
        From = from;
        steps = sample.Steps;
        spells = sample.Spells[from];
        events = ForEachArm(steps.Count);
        allEvents = new double[steps.Count];
        exposures = ForEachArm(steps.Count);
        allExposures = new double[steps.Count];
        pooled = new double[steps.Count];
        cumulative = ForEachArm(steps.Count + 2);
        Counts = new double[caseWeights.Length];
        Expected = new double[caseWeights.Length];
        Baselines = ForEachArm(steps.Count);

        foreach (var spell in spells)
        {
            if (spell.Next != next)
                continue;
            Counts[spell.Patient] += caseWeights[spell.Patient];
            events[spell.Arm][spell.LastStep] += caseWeights[spell.Patient];
        }

        SumOverArms(events, allEvents);
    }

    public int From { get; }

    /// <summary>Each patient's number of these transitions, times their case weight.</summary>
    public double[] Counts { get; }

    /// <summary>μ: each patient's cumulative hazard over their stays, times their case weight.</summary>
    public double[] Expected { get; }

    /// <summary>For each arm, the hazard over the whole of each step: events over exposure, gently smoothed.</summary>
    public double[][] Baselines { get; }

    /// <summary>Overwrites the baselines and the expected counts with those for these relative risks.</summary>
    public void Update(double[] risks)
    {
        TallyExposures(risks);
        Pool(ofInstants: false);
        Pool(ofInstants: true);
        for (var arm = 0; arm < Baselines.Length; arm++)
            FindBaseline(arm);
        FindExpected(risks);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void TallyExposures(double[] risks)
    {
        foreach (var inArm in exposures)
            Array.Clear(inArm);
        foreach (ref readonly var spell in spells.AsSpan())
        {
            var weight = caseWeights[spell.Patient];
            if (weight == 0)
                continue;

            var risk = weight * risks[spell.Patient];
            var inArm = exposures[spell.Arm];
            var first = (int)spell.From;
            for (var step = first; step <= spell.LastStep; step++)
                inArm[step] += risk * (double.MinNative(spell.To, step + 1) - double.MaxNative(spell.From, step));
        }

        SumOverArms(exposures, allExposures);
    }

    /// <summary>
    /// Events over exposure, drawn towards the constant hazard of all instants, or of all other steps.
    /// </summary>
    private void Pool(bool ofInstants)
    {
        double Size(int step) => ofInstants ? 1 : steps.Length(step);

        var totalEvents = 0.0;
        var totalExposure = 0.0;
        for (var step = 0; step < steps.Count; step++)
        {
            if (steps.IsInstant(step) != ofInstants)
                continue;
            totalEvents += allEvents[step];
            totalExposure += allExposures[step] * Size(step);
        }

        if (totalEvents == 0)
            return;

        var constant = totalEvents / totalExposure;
        var priorExposure = ConstantEvents / constant;
        for (var step = 0; step < steps.Count; step++)
        {
            if (steps.IsInstant(step) == ofInstants)
                pooled[step] = (allEvents[step] + ConstantEvents) / (allExposures[step] + priorExposure / Size(step));
        }
    }

    /// <summary>
    /// With a gamma prior of mean λ that is worth c events, the posterior mean is (d + c)/(exposure + c/λ).
    /// </summary>
    private void FindBaseline(int arm)
    {
        var baseline = Baselines[arm];
        var sums = cumulative[arm];
        for (var step = 0; step < steps.Count; step++)
        {
            var expected = pooled[step] * exposures[arm][step];
            baseline[step] = pooled[step] * (events[arm][step] + ProportionalEvents) / (expected + ProportionalEvents);
            sums[step + 1] = sums[step] + baseline[step];
        }

        sums[^1] = sums[^2];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindExpected(double[] risks)
    {
        Array.Clear(Expected);
        foreach (ref readonly var spell in spells.AsSpan())
        {
            var sums = cumulative[spell.Arm];
            var exposure = Interpolate(sums, spell.To) - Interpolate(sums, spell.From);
            Expected[spell.Patient] += caseWeights[spell.Patient] * risks[spell.Patient] * exposure;
        }
    }

    private static void SumOverArms(double[][] byArm, double[] sums)
    {
        Array.Clear(sums);
        foreach (var inArm in byArm)
            ShortVector.AddScaled(sums, 1, inArm);
    }

    private static double Interpolate(double[] sums, double position)
    {
        var step = (int)position;
        return sums[step] + (position - step) * (sums[step + 1] - sums[step]);
    }
}
