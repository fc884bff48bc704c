using MathNet.Numerics.LinearAlgebra;

namespace Sojourn.Estimation;

/// <summary>Estimates with their covariance, whose intervals hold together.</summary>
internal sealed record EstimateFamily(double[] Estimates, Matrix<double> Covariance)
{
    /// <summary>An estimate or a standard error below this share of τ is only rounding, and is reported as 0.</summary>
    private const double Rounding = 1e-12;

    public static EstimateFamily Of(IReadOnlyList<InfluenceFunction> members)
    {
        var covariance = Matrix<double>.Build.Dense(members.Count, members.Count);
        for (var a = 0; a < members.Count; a++)
        {
            for (var b = 0; b <= a; b++)
            {
                covariance[a, b] = members[a].Covariance(members[b]);
                covariance[b, a] = covariance[a, b];
            }
        }

        return new([.. members.Select(member => member.Estimate)], covariance);
    }

    /// <summary>
    /// The mean of several estimates of the same family from the same patients. A mean has at most the mean of their
    /// standard errors, however they are correlated, so that is taken. The correlations are those of the summed
    /// covariance.
    /// </summary>
    public static EstimateFamily Average(EstimateFamily[] families)
    {
        var summed = families.Select(family => family.Covariance).Aggregate((a, b) => a + b);
        var estimates = new double[summed.RowCount];
        var rescaling = new double[summed.RowCount];
        foreach (var member in Enumerable.Range(0, estimates.Length))
        {
            estimates[member] = families.Average(family => family.Estimates[member]);
            var meanError = families.Average(family => Math.Sqrt(family.Covariance[member, member]));
            rescaling[member] = summed[member, member] > 0 ? meanError / Math.Sqrt(summed[member, member]) : 0;
        }

        return new(estimates, summed.MapIndexed((a, b, value) => value * (rescaling[a] * rescaling[b]), Zeros.Include));
    }

    /// <summary>The same for one quantity, with a pointwise interval.</summary>
    public static ValueEstimate AverageOf(InfluenceFunction[] estimates) =>
        new(
            estimates.Average(each => each.Estimate),
            estimates.Average(each => each.StandardError),
            SimultaneousBand.Pointwise
        );

    /// <param name="seed">
    /// Seeds the simultaneous critical value; null where only pointwise intervals will be read.
    /// </param>
    public ValueEstimate[] Intervals(double tau, ulong? seed)
    {
        if (!Estimates.All(double.IsFinite) || !Covariance.ForAll(double.IsFinite))
        {
            throw new InputException(
                "The values or their variances are too large to compute. "
                    + "Check the times, the covariates and τ for a miscoded value."
            );
        }

        double WithoutRounding(double value) => Math.Abs(value) > Rounding * tau ? value : 0;
        double[] errors = [.. Covariance.Diagonal().Select(variance => WithoutRounding(Math.Sqrt(variance)))];
        var criticalValue = double.PositiveInfinity;
        if (seed is not null)
        {
            var amongVarying = Covariance.MapIndexed((a, b, value) => errors[a] * errors[b] > 0 ? value : 0);
            criticalValue = SimultaneousBand.CriticalValue(amongVarying, seed.Value);
        }

        return
        [
            .. Estimates.Zip(errors, (estimate, error) =>
                new ValueEstimate(WithoutRounding(estimate), error, criticalValue)
            ),
        ];
    }
}
