namespace Sojourn.Estimation;

/// <summary>
/// The penalty of the panel model, as a normal prior. Each arm's coefficient is a shared value μ and a departure from
/// it, so the penalty is ½[Sμ² + D Σₐ(θₐ − μ)²] at the μ that makes it least. An arm with few visits thereby borrows
/// the course of the hazards within its long gaps from the other arms, as far as its own data do not object.
/// </summary>
internal sealed class PanelPrior
{
    // Standard deviations on the scale of the log hazard. The level is about the crude rate, and is all but free.
    private static readonly Deviations Level = new(Shared: 2, OfArm: 0.5);

    // The coefficient of log t is the Weibull shape less 1.
    private static readonly Deviations Slope = new(Shared: 1, OfArm: 0.2);

    // Wave k has these divided by k, so that quicker bends cost more.
    private static readonly Deviations Wave = new(Shared: 0.7, OfArm: 0.2);

    // For one standard deviation of a covariate.
    private static readonly Deviations Covariate = new(Shared: 0.4, OfArm: 0.2);

    public PanelPrior(PanelDesign design)
    {
        Deviations[] ofTerm =
        [
            Level,
            Slope,
            .. Enumerable.Range(1, PanelGrid.Waves).Select(k => new Deviations(Wave.Shared / k, Wave.OfArm / k)),
            .. Enumerable.Repeat(Covariate, design.Covariates.Columns),
        ];
        var all = Enumerable.Range(0, design.Width).Select(c => ofTerm[c % ofTerm.Length]);
        SharedPrecisions = [.. all.Select(term => 1 / (term.Shared * term.Shared))];
        ArmPrecisions = [.. all.Select(term => 1 / (term.OfArm * term.OfArm))];
    }

    /// <summary>S, for each of an arm's coefficients.</summary>
    public double[] SharedPrecisions { get; }

    /// <summary>D, for each of an arm's coefficients.</summary>
    public double[] ArmPrecisions { get; }

    /// <summary>Returns the penalty, and subtracts its gradient from a score. Each row is an arm's.</summary>
    public double Penalise(RowMatrix coefficients, RowMatrix score)
    {
        var penalty = 0.0;
        for (var c = 0; c < coefficients.Columns; c++)
        {
            var precision = ArmPrecisions[c];
            var byArm = coefficients.Column(c);
            var shared = precision * byArm.Sum() / (SharedPrecisions[c] + byArm.Length * precision);
            penalty += SharedPrecisions[c] * shared * shared / 2;
            for (var arm = 0; arm < byArm.Length; arm++)
            {
                var departure = byArm[arm] - shared;
                penalty += precision * departure * departure / 2;
                score[arm][c] -= precision * departure;
            }
        }

        return penalty;
    }

    private readonly record struct Deviations(double Shared, double OfArm);
}
