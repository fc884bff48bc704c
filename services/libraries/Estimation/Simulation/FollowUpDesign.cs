using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation.Simulation;

/// <summary>The ways in which the follow-up study's patients are lost, besides a little random drop-out and the study's end.</summary>
internal enum FollowUpPattern
{
    /// <summary>No other way.</summary>
    Plain,

    /// <summary>Seven in ten are last seen on one day, a third of the way to τ.</summary>
    MassCensoring,

    /// <summary>The treated arm drops out faster.</summary>
    ByArm,

    /// <summary>In the treated arm, the worse the outlook, the faster the drop-out.</summary>
    ByCovariateAndArm,

    /// <summary>In the treated arm, those above a threshold of Z1 drop out faster.</summary>
    ByThresholdAndArm,

    /// <summary>Patients drop out faster once they are ill.</summary>
    ByState,

    /// <summary>A quarter of the patients, by Z2, are at a site that opened too late for anyone to reach τ.</summary>
    LateSite,

    /// <summary>The same site opened late, but a third of its patients can reach τ.</summary>
    PartlyLateSite,
}

/// <summary>
/// An illness–death model in which treatment does nothing, the outlook depends strongly on both covariates, and follow-up
/// is awkward. The states are well, ill and dead.
/// </summary>
internal sealed record FollowUpDesign(FollowUpPattern Pattern) : TrialDesign
{
    private const double FallIll = 0.35,
        DieWell = 0.08,
        DieIll = 0.5;

    /// <summary>The rate at which patients drop out in the group that a pattern singles out.</summary>
    private const double FastDropOut = 0.5;

    /// <summary>If not 0, all times are rounded up to the next of this many evenly spaced visits.</summary>
    public int Visits { get; init; }

    public override (double First, double Second) MeanTimes(ReadOnlySpan<double> z, int arm)
    {
        var risk = Risk(z);
        var staysWell = MeanStay((FallIll + DieWell) * risk);
        var staysIll = MeanStay(DieIll * risk);
        return (staysWell, FallIll / (DieIll - FallIll - DieWell) * (staysWell - staysIll));
    }

    protected override double Observe(ReadOnlySpan<double> z, int arm, SeededRandom random, List<StateEntry> entries)
    {
        var until = Math.Min(Duration, LastContact(z, arm, random));
        var risk = Risk(z);
        var ill = random.NextExponential(FallIll * risk);
        var death = random.NextExponential(DieWell * risk);
        var fallsIll = ill < death;
        if (fallsIll)
            death = ill + random.NextExponential(DieIll * risk);
        if (fallsIll && Pattern == FollowUpPattern.ByState)
            until = Math.Min(until, ill + random.NextExponential(FastDropOut));

        until = AtVisit(until);
        if (fallsIll && AtVisit(ill) <= until)
            entries.Add(new(AtVisit(ill), 1));
        if (AtVisit(death) <= until)
            entries.Add(new(AtVisit(death), 2));
        return until;
    }

    private static double Risk(ReadOnlySpan<double> z) => Math.Exp(z[0] + 0.5 * z[1]);

    private double LastContact(ReadOnlySpan<double> z, int arm, SeededRandom random)
    {
        double Between(double from, double to) => from + (to - from) * random.NextUniform();

        var usual = Math.Min(random.NextExponential(Math.Exp(LogCensoringRate)), Between(2, 6));
        var isLateSite = z[1] > 0.5;
        var byPattern = Pattern switch
        {
            FollowUpPattern.MassCensoring when random.NextUniform() < 0.7 => Duration / 3,
            FollowUpPattern.ByArm when arm > 0 => random.NextExponential(FastDropOut),
            FollowUpPattern.ByCovariateAndArm when arm > 0 => random.NextExponential(
                FastDropOut / 2 * Math.Exp(1.2 * z[0])
            ),
            FollowUpPattern.ByThresholdAndArm when arm > 0 && z[0] > 0.2 => random.NextExponential(FastDropOut),
            FollowUpPattern.LateSite when isLateSite => Between(0.5, 1.5),
            FollowUpPattern.PartlyLateSite when isLateSite => Between(0.3, 4.35),
            _ => double.PositiveInfinity,
        };
        return Math.Min(usual, byPattern);
    }

    private double AtVisit(double time) =>
        Visits == 0 ? time : Math.Ceiling(time * Visits / Duration) * Duration / Visits;

    /// <summary>The mean of an exponential time with this rate, as it is recorded and cut at the trial's end.</summary>
    private double MeanStay(double rate)
    {
        var ended = 1 - Math.Exp(-rate * Duration);
        if (Visits == 0)
            return ended / rate;
        var gap = Duration / Visits;
        return gap * ended / (1 - Math.Exp(-rate * gap));
    }
}
