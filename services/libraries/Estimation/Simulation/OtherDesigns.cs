using MathNet.Numerics;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation.Simulation;

/// <summary>Scenario 1, with censoring that follows a Cox model in the arm and both covariates.</summary>
internal sealed record DependentCensoringDesign() : PaperDesign(1)
{
    protected override double CensoringRate(ReadOnlySpan<double> z, int arm) =>
        Math.Exp(LogCensoringRate + 0.3 * arm + 0.6 * z[0] - 0.6 * z[1]);
}

/// <summary>Scenario 1, in which patients with a better outlook, and those whom treatment helps, get it more often.</summary>
internal sealed record ConfoundedDesign() : PaperDesign(1)
{
    protected override double TreatedProbability(ReadOnlySpan<double> z) =>
        SpecialFunctions.Logistic(1.5 * z[0] - 0.5 * z[1]);
}

/// <summary>
/// Unlike the paper's design, and unlike the working models: patients go back and forth between two states, stays are
/// Weibull and shorten with each relapse, a frailty ties them together, treatment helps only above a threshold of Z1,
/// and the outlook is worst at both ends of Z2.
/// </summary>
internal sealed record ReversibleDesign : ExponentialCensoringDesign
{
    private const int PathsPerGroup = 500_000;

    /// <summary>There are only eight kinds of patient, so the truth is simulated once for each, to about ±0.001.</summary>
    private static readonly Lazy<(double, double)[]> Truth = new(() =>
        [
            .. Enumerable
                .Range(0, 8)
                .Select(group =>
                {
                    var (random, entries, times) = (
                        new SeededRandom(0, (ulong)group),
                        new List<StateEntry>(),
                        new double[3]
                    );
                    for (var path = 0; path < PathsPerGroup; path++, entries.Clear())
                    {
                        entries.Add(new(0, 0));
                        Walk(group, Duration, random, entries);
                        for (var k = 0; k < entries.Count; k++)
                            times[entries[k].State] +=
                                (k + 1 < entries.Count ? entries[k + 1].Time : Duration) - entries[k].Time;
                    }

                    return (times[0] / PathsPerGroup, times[1] / PathsPerGroup);
                }),
        ]
    );

    public override (double First, double Second) MeanTimes(ReadOnlySpan<double> z, int arm) =>
        Truth.Value[Group(z, arm)];

    protected override void DrawPath(
        ReadOnlySpan<double> z,
        int arm,
        double until,
        SeededRandom random,
        List<StateEntry> entries
    ) => Walk(Group(z, arm), until, random, entries);

    private static int Group(ReadOnlySpan<double> z, int arm) =>
        (arm > 0 ? 1 : 0) + (z[0] > 0.3 ? 2 : 0) + (Math.Abs(z[1]) > 0.5 ? 4 : 0);

    private static void Walk(int group, double until, SeededRandom random, List<StateEntry> entries)
    {
        var effect = Math.Exp(((group & 1) != 0 ? 1 : -1) * ((group & 2) != 0 ? 0.6 : -0.3));
        var frailty = Math.Exp(0.5 * random.NextNormal() + ((group & 4) != 0 ? 0.5 : -0.5));
        for (var (time, state, relapses) = (0.0, 0, 0); state != 2; )
        {
            var (move, die) =
                state == 0 ? (1.2 * effect, 0.3 * frailty) : (0.6 * (1 + relapses) * frailty / effect, 0.1 * frailty);
            var (moved, died) = (Math.Pow(random.NextExponential(1), 1 / 1.5) / move, random.NextExponential(die));
            if ((time += Math.Min(moved, died)) >= until)
                return;
            (relapses, state) = (relapses + state, moved < died ? 1 - state : 2);
            entries.Add(new(time, state));
        }
    }
}
