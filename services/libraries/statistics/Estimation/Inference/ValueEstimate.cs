namespace Sojourn.Estimation;

/// <summary>An estimate in the trial's unit of time, with its 95% intervals.</summary>
/// <param name="Estimate">The estimate.</param>
/// <param name="StandardError">Its standard error.</param>
/// <param name="CriticalValue">The multiple of the standard error that gives the simultaneous interval.</param>
public readonly record struct ValueEstimate(double Estimate, double StandardError, double CriticalValue)
{
    /// <summary>The lower end of the pointwise interval.</summary>
    public double Lower => Estimate - PointwiseCriticalValue * StandardError;

    /// <summary>The upper end of the pointwise interval.</summary>
    public double Upper => Estimate + PointwiseCriticalValue * StandardError;

    /// <summary>The lower end of the simultaneous interval.</summary>
    public double SimultaneousLower => Estimate - CriticalValue * StandardError;

    /// <summary>The upper end of the simultaneous interval.</summary>
    public double SimultaneousUpper => Estimate + CriticalValue * StandardError;

    /// <summary>The multiple that gives the pointwise interval. It is above 1.96 with few clusters or events.</summary>
    internal double PointwiseCriticalValue { get; init; } = SimultaneousBand.Pointwise;

    /// <summary>The same intervals, beside a smaller standard error, unless that is only rounding.</summary>
    internal ValueEstimate Beside(double standardError) =>
        standardError > 1e-9 * StandardError && standardError < StandardError
            ? new(Estimate, standardError, CriticalValue * StandardError / standardError)
            {
                PointwiseCriticalValue = PointwiseCriticalValue * StandardError / standardError,
            }
            : this;
}

/// <summary>The value of one rule, beside those of giving everyone the same arm.</summary>
/// <param name="Rule">V(d).</param>
/// <param name="AllTreated">V(all treated).</param>
/// <param name="AllControl">V(all control).</param>
/// <param name="VersusTreated">V(d) − V(all treated).</param>
/// <param name="VersusControl">V(d) − V(all control).</param>
public sealed record RuleValues(
    ValueEstimate Rule,
    ValueEstimate AllTreated,
    ValueEstimate AllControl,
    ValueEstimate VersusTreated,
    ValueEstimate VersusControl
);

/// <summary>
/// The values of several rules by one estimator. The rules' values and their contrasts are one simultaneous family;
/// the fixed arms' values are another, with a critical value of their own.
/// </summary>
/// <param name="CriticalValue">The critical value of the rules' values and contrasts.</param>
/// <param name="Rules">The values, in the order of the rules.</param>
public sealed record ValueTable(double CriticalValue, IReadOnlyList<RuleValues> Rules)
{
    /// <summary>The view of values for one choice between two arms.</summary>
    internal static ValueTable Of(PolicyValues[] values)
    {
        const int treated = Arms.TreatedIndex;
        const int control = Arms.ControlIndex;
        var rules = Array.ConvertAll(values, each => new RuleValues(
            each.Rule,
            each.Fixed[treated],
            each.Fixed[control],
            each.Gains[treated],
            each.Gains[control]
        ));
        return new(values[0].Rule.CriticalValue, rules);
    }
}
