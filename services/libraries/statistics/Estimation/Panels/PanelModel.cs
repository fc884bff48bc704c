namespace Sojourn.Estimation;

/// <summary>
/// Fits a Markov model to states that are seen only at visits, by maximising the penalised panel likelihood.
/// <see cref="PanelDesign"/> has its terms, and <see cref="PanelPrior"/> its penalty.
/// </summary>
internal static class PanelModel
{
    private const int MostSteps = 200;
    private const int MostHalvings = 30;

    /// <summary>
    /// The fit has converged when score′·information⁻¹·score is below this. No function of the coefficients is then
    /// more than about 0.03 standard errors from its value at the maximum.
    /// </summary>
    private const double ConvergedDecrement = 1e-3;

    /// <summary>Far from the maximum the information is a poor guide, so no coefficient moves further.</summary>
    private const double LongestMove = 1;

    /// <summary>A step must gain this share of what its slope promises, which stops it from overshooting far.</summary>
    private const double LeastGain = 0.1;

    /// <summary>The coefficients, as <see cref="Imputation"/> takes them. They have no unit.</summary>
    /// <exception cref="InputException">The cohort's visits cannot be modelled.</exception>
    public static double[] Fit(Cohort cohort, CancellationToken cancellation)
    {
        var design = new PanelDesign(cohort);
        if (design.Width == 0)
            return [];

        var prior = new PanelPrior(design);
        Point At(RowMatrix coefficients)
        {
            var (value, score, information) = PanelLikelihood.At(design, coefficients, null, cancellation);
            var penalty = prior.Penalise(coefficients, score);
            return new(coefficients, value - penalty, score, information);
        }

        // Fisher's scoring, from the crude rates.
        var current = At(design.NewCoefficients());
        for (var step = 0; step < MostSteps && double.IsFinite(current.Value); step++)
        {
            var direction = new PanelInformation(current.Information, prior).Solve(current.Score);
            var decrement = ShortVector.Dot(direction.Values, current.Score.Values);
            if (decrement < ConvergedDecrement)
                return current.Coefficients.Values;

            // If no step gains, the maximum is at a corner, where a hazard meets its ceiling.
            if (Search(current, direction, decrement, At) is not { } next)
                return current.Coefficients.Values;
            current = next;
        }

        throw new InputException(
            "The model for the states that are seen only at visits cannot be fitted to these patients. "
                + "Look for miscoded times, or merge states that few patients enter."
        );
    }

    /// <summary>Halves a step until it gains enough. A value that is not a number never does.</summary>
    private static Point? Search(Point from, RowMatrix direction, double slope, Func<RowMatrix, Point> at)
    {
        var length = Math.Min(1, LongestMove / direction.Values.Max(Math.Abs));
        for (var halvings = 0; halvings < MostHalvings; halvings++)
        {
            var moved = new RowMatrix(direction.Rows, direction.Columns, [.. from.Coefficients.Values]);
            ShortVector.AddScaled(moved.Values, length, direction.Values);
            var next = at(moved);
            if (next.Value >= from.Value + LeastGain * length * slope)
                return next;
            length /= 2;
        }

        return null;
    }

    /// <summary>The value and the score are penalised, and the information is not yet.</summary>
    private sealed record Point(RowMatrix Coefficients, double Value, RowMatrix Score, Gram[] Information);
}
