using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>The paper's progressive illness–death model: initial state, response, and progression or death.</summary>
/// <param name="Scenario">1 to 4 for the paper's optimal decision functions f*; 0 for no effect of treatment.</param>
internal record PaperDesign(int Scenario) : ExponentialCensoringDesign
{
    /// <summary>Rates this close are taken as equal, since a difference quotient would lose its digits.</summary>
    private const double SameRate = 1e-6;

    /// <summary>
    /// Whether treatment speeds response, as the paper's text has it, or delays progression without response, as its
    /// tables imply.
    /// </summary>
    public bool AsInText { get; init; }

    /// <summary>
    /// With m(α) the mean stay at the rate α, and α₁ = α₁₂ + α₁₃, the mean times are m(α₁) in the initial state and
    /// α₁₂·(m(α₂₃) − m(α₁)) / (α₁ − α₂₃) in response.
    /// </summary>
    public override (double First, double Second) MeanTimes(ReadOnlySpan<double> z, int arm)
    {
        var (respond, progress, relapse) = Intensities(z, arm);
        var leave = respond + progress;
        var initialStay = MeanStay(leave);

        // Where the two rates meet, the difference quotient becomes a derivative.
        var quotient =
            Math.Abs(leave - relapse) > SameRate
                ? (MeanStay(relapse) - initialStay) / (leave - relapse)
                : (initialStay - Duration * Math.Exp(-leave * Duration)) / leave;
        return (initialStay, respond * quotient);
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
        var response = random.NextExponential(respond);
        var progression = random.NextExponential(progress);
        var failure = response < progression ? response + random.NextExponential(relapse) : progression;
        if (response < Math.Min(progression, until))
            entries.Add(new(response, IntermediateState));
        if (failure < until)
            entries.Add(new(failure, AbsorbingState));
    }

    /// <summary>The mean of an exponential time with this rate, cut at the trial's end.</summary>
    private static double MeanStay(double rate) => (1 - Math.Exp(-rate * Duration)) / rate;

    /// <summary>α₁₂, α₁₃ and α₂₃.</summary>
    private (double Respond, double Progress, double Relapse) Intensities(ReadOnlySpan<double> z, int arm)
    {
        var risk = Math.Exp(-0.5 * z[0] + 0.5 * z[1]);
        var effect = Math.Exp(arm * OptimalFunction(z));
        var relapse = risk / (2 * effect);
        if (AsInText)
            return (Respond: risk * effect, Progress: risk / 4, relapse);
        return (Respond: risk, Progress: risk / (4 * effect), relapse);
    }

    /// <summary>f*(z): treatment is the better arm where it is positive.</summary>
    private double OptimalFunction(ReadOnlySpan<double> z)
    {
        return Scenario switch
        {
            0 => 0,
            1 => z[0] + z[1],
            2 => 2 * (z[0] - z[1]),
            3 => 1 + z[1] - Math.Exp(-z[0]),
            4 => 2 * Math.Log(2 - z[0] - z[1]) - 1.4,
            _ => throw new InvalidOperationException($"There is no scenario {Scenario}."),
        };
    }
}
