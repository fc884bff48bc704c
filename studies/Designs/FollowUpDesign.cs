using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>
/// The ways in which the follow-up study's patients are lost, besides a little random drop-out and the study's end.
/// </summary>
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
/// An illness–death model in which treatment does nothing, the outlook depends strongly on both covariates, and
/// follow-up is awkward. The states are well, ill and dead.
/// </summary>
internal sealed record FollowUpDesign(FollowUpPattern Pattern) : TrialDesign
{
    // The transition rates of a patient whose relative risk is 1.
    private const double FallIll = 0.35;
    private const double DieWell = 0.08;
    private const double DieIll = 0.5;

    /// <summary>The rate at which patients drop out in the group that a pattern singles out.</summary>
    private const double FastDropOut = 0.5;

    /// <summary>If not 0, all times are rounded up to the next of this many evenly spaced visits.</summary>
    public int Visits { get; init; }

    /// <summary>
    /// The chance of being ill is a multiple of the difference of two exponential survival curves, so the mean time
    /// ill is that multiple of the difference of their means.
    /// </summary>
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
            entries.Add(new(AtVisit(ill), IntermediateState));
        if (AtVisit(death) <= until)
            entries.Add(new(AtVisit(death), AbsorbingState));
        return until;
    }

    private static double Risk(ReadOnlySpan<double> z) => Math.Exp(z[0] + 0.5 * z[1]);

    private static double Uniform(double from, double to, SeededRandom random) =>
        from + (to - from) * random.NextUniform();

    private double LastContact(ReadOnlySpan<double> z, int arm, SeededRandom random)
    {
        var dropOut = random.NextExponential(Math.Exp(LogCensoringRate));
        var endOfStudy = Uniform(2, 6, random);
        var lossByPattern = LossByPattern(z, arm, random);
        return Math.Min(Math.Min(dropOut, endOfStudy), lossByPattern);
    }

    /// <summary>When the pattern loses a patient; infinity if it does not.</summary>
    private double LossByPattern(ReadOnlySpan<double> z, int arm, SeededRandom random)
    {
        const double never = double.PositiveInfinity;
        var isTreated = arm > 0;
        var isAtLateSite = z[1] > 0.5;
        switch (Pattern)
        {
            // Loss by state depends on the path, so it is drawn with the path.
            case FollowUpPattern.Plain or FollowUpPattern.ByState:
                return never;
            case FollowUpPattern.MassCensoring:
                return random.NextUniform() < 0.7 ? Duration / 3 : never;
            case FollowUpPattern.ByArm:
                return isTreated ? random.NextExponential(FastDropOut) : never;
            case FollowUpPattern.ByCovariateAndArm:
                return isTreated ? random.NextExponential(FastDropOut / 2 * Math.Exp(1.2 * z[0])) : never;
            case FollowUpPattern.ByThresholdAndArm:
                return isTreated && z[0] > 0.2 ? random.NextExponential(FastDropOut) : never;
            case FollowUpPattern.LateSite:
                return isAtLateSite ? Uniform(0.5, 1.5, random) : never;
            case FollowUpPattern.PartlyLateSite:
                return isAtLateSite ? Uniform(0.3, 4.35, random) : never;
            default:
                throw new InvalidOperationException($"There is no follow-up pattern {Pattern}.");
        }
    }

    /// <summary>The time at which something is recorded: the next visit, if there are visits.</summary>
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
