using MathNet.Numerics.LinearAlgebra;

namespace Sojourn.Estimation;

/// <summary>Estimates with their covariance, whose intervals hold together.</summary>
internal sealed class EstimateFamily
{
    /// <summary>An estimate or a standard error below this share of τ is only rounding, and is reported as 0.</summary>
    private const double Rounding = 1e-12;

    private readonly Cohort cohort;
    private readonly SamplingDesign sampling;
    private readonly double[] estimates;
    private readonly Matrix<double> covariance;
    private readonly Lazy<ValueEstimate[]> simultaneous;

    private EstimateFamily(Cohort cohort, SamplingDesign sampling, double[] estimates, Matrix<double> covariance)
    {
        if (!estimates.All(double.IsFinite) || !covariance.ForAll(double.IsFinite))
        {
            throw new InputException(
                "The values or their variances are too large to compute. "
                    + "Check the times, the covariates and τ for a miscoded value."
            );
        }

        this.cohort = cohort;
        this.sampling = sampling;
        this.estimates = estimates;
        this.covariance = covariance;
        simultaneous = new(WithSimultaneousIntervals);
    }

    public static EstimateFamily Of(Cohort cohort, IReadOnlyList<InfluenceFunction> members)
    {
        var covariance = Matrix<double>.Build.Dense(members.Count, members.Count);
        for (var a = 0; a < members.Count; a++)
        {
            covariance[a, a] = members[a].Variance;
            for (var b = 0; b < a; b++)
            {
                covariance[a, b] = members[a].Covariance(members[b]);
                covariance[b, a] = covariance[a, b];
            }
        }

        return new(cohort, members[0].Sampling, [.. members.Select(member => member.Estimate)], covariance);
    }

    /// <summary>
    /// The mean of several estimates of the same family from the same patients. A mean has at most the mean of their
    /// standard errors, however they are correlated, so that is taken. The correlations are those of the summed
    /// covariance.
    /// </summary>
    /// <param name="varianceShare">What is left of that variance, if their correlation is known to be below 1.</param>
    public static EstimateFamily Average(EstimateFamily[] families, double varianceShare)
    {
        var summed = families.Select(family => family.covariance).Aggregate((a, b) => a + b);
        var estimates = new double[summed.RowCount];
        var rescaling = new double[summed.RowCount];
        foreach (var member in Enumerable.Range(0, estimates.Length))
        {
            estimates[member] = families.Average(family => family.estimates[member]);
            var meanError = families.Average(family => Math.Sqrt(family.covariance[member, member]));
            rescaling[member] = summed[member, member] > 0 ? meanError / Math.Sqrt(summed[member, member]) : 0;
        }

        var covariance = summed.MapIndexed((a, b, value) => value * (rescaling[a] * rescaling[b]), Zeros.Include);
        return new(families[0].cohort, families[0].sampling, estimates, varianceShare * covariance);
    }

    /// <summary>The same for one quantity, with a pointwise interval.</summary>
    public static ValueEstimate AverageOf(InfluenceFunction[] estimates) =>
        estimates[0]
            .Sampling.Pointwise(
                estimates.Average(each => each.Estimate),
                estimates.Average(each => each.StandardError)
            );

    /// <param name="areSimultaneous">
    /// Without the simultaneous intervals, which are slow to draw, those are infinite.
    /// </param>
    public ValueEstimate[] Intervals(bool areSimultaneous = true)
    {
        if (areSimultaneous)
            return simultaneous.Value;

        double WithoutRounding(double value) => Math.Abs(value) > Rounding * cohort.Tau ? value : 0;
        ValueEstimate Interval(double estimate, double variance) =>
            sampling.Pointwise(WithoutRounding(estimate), WithoutRounding(Math.Sqrt(variance))) with
            {
                CriticalValue = double.PositiveInfinity,
            };

        return [.. estimates.Zip(covariance.Diagonal(), Interval)];
    }

    private ValueEstimate[] WithSimultaneousIntervals()
    {
        var pointwise = Intervals(areSimultaneous: false);
        var errors = Array.ConvertAll(pointwise, member => member.StandardError);
        var amongVarying = covariance.MapIndexed((a, b, value) => errors[a] * errors[b] > 0 ? value : 0);
        var criticalValue = sampling.SimultaneousPoint(amongVarying);
        return Array.ConvertAll(pointwise, member => member with { CriticalValue = criticalValue });
    }
}
