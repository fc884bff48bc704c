using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation.Simulation;

/// <summary>The paper's progressive illness–death model: initial state, response, and progression or death.</summary>
/// <param name="Scenario">1 to 4 for the paper's optimal decision functions f*; 0 for no effect of treatment.</param>
internal record PaperDesign(int Scenario) : ExponentialCensoringDesign
{
    /// <summary>Whether treatment speeds response, as the paper's text has it, or delays progression without response, as its tables imply.</summary>
    public bool AsInText { get; init; }

    public override (double First, double Second) MeanTimes(ReadOnlySpan<double> z, int arm)
    {
        var (respond, progress, relapse) = Intensities(z, arm);
        var leave = respond + progress;
        static double MeanStay(double rate) => (1 - Math.Exp(-rate * Duration)) / rate;

        // Where the two rates meet, the difference quotient becomes a derivative.
        var quotient =
            Math.Abs(leave - relapse) > 1e-6
                ? (MeanStay(relapse) - MeanStay(leave)) / (leave - relapse)
                : (MeanStay(leave) - Duration * Math.Exp(-leave * Duration)) / leave;
        return (MeanStay(leave), respond * quotient);
    }

    protected override void DrawPath(
        ReadOnlySpan<double> z,
        int arm,
        double until,
        SeededRandom random,
        List<StateEntry> entries
    )
    {
        var (respond, progress, relapse) = Intensities(z, arm);
        var (response, progression) = (random.NextExponential(respond), random.NextExponential(progress));
        var failure = response < progression ? response + random.NextExponential(relapse) : progression;
        if (response < Math.Min(progression, until))
            entries.Add(new(response, 1));
        if (failure < until)
            entries.Add(new(failure, 2));
    }

    /// <summary>α₁₂, α₁₃ and α₂₃.</summary>
    private (double Respond, double Progress, double Relapse) Intensities(ReadOnlySpan<double> z, int arm)
    {
        var optimal = Scenario switch
        {
            1 => z[0] + z[1],
            2 => 2 * (z[0] - z[1]),
            3 => 1 + z[1] - Math.Exp(-z[0]),
            4 => 2 * Math.Log(2 - z[0] - z[1]) - 1.4,
            _ => 0,
        };
        var (risk, effect) = (Math.Exp(-0.5 * z[0] + 0.5 * z[1]), Math.Exp(arm * optimal));
        return AsInText
            ? (risk * effect, risk / 4, risk / (2 * effect))
            : (risk, risk / (4 * effect), risk / (2 * effect));
    }
}
