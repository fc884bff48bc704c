using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>A design in which censoring is exponential, and independent of the path given arm and covariates.</summary>
internal abstract record ExponentialCensoringDesign : TrialDesign
{
    protected sealed override double Observe(
        ReadOnlySpan<double> z,
        int arm,
        SeededRandom random,
        List<StateEntry> entries
    )
    {
        var until = Math.Min(random.NextExponential(CensoringRate(z, arm)), Duration);
        DrawPath(z, arm, until, random, entries);
        return until;
    }

    /// <summary>Adds the entries, after the start in state 1, that fall before <paramref name="until"/>.</summary>
    protected abstract void DrawPath(
        ReadOnlySpan<double> z,
        int arm,
        double until,
        SeededRandom random,
        List<StateEntry> entries
    );

    protected virtual double CensoringRate(ReadOnlySpan<double> z, int arm) => Math.Exp(LogCensoringRate);
}
