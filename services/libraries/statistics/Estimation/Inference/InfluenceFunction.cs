using System.Numerics.Tensors;

namespace Sojourn.Estimation;

/// <summary>
/// An estimate with each patient's influence ψ on it. If each patient is given a case weight, ψᵢ is n times the
/// estimate's derivative by that of patient i.
/// </summary>
/// <param name="Values">ψ for each patient of the cohort.</param>
internal sealed record InfluenceFunction(SamplingDesign Sampling, double Estimate, double[] Values)
{
    /// <summary>For a policy's value, one for each decision. Empty where variances are taken as they are.</summary>
    public ArmResiduals[] Residuals { get; init; } = [];

    /// <summary>For a difference of two policies, what keeps its variance from collapsing.</summary>
    public double AddedVariance { get; private init; }

    public double Variance => Covariance(this) + AddedVariance;
    public double StandardError => Math.Sqrt(Variance);
    public ValueEstimate Pointwise => Sampling.Pointwise(Estimate, StandardError);

    public InfluenceFunction Minus(InfluenceFunction other)
    {
        var difference = GC.AllocateUninitializedArray<double>(Values.Length);
        TensorPrimitives.Subtract(Values, other.Values, difference);
        var shortfall = Residuals.Zip(other.Residuals, (own, others) => own.Shortfall(others)).Sum();
        return new(Sampling, Estimate - other.Estimate, difference)
        {
            AddedVariance = shortfall / Values.Length / Values.Length,
        };
    }

    public double Covariance(InfluenceFunction other) => Sampling.Covariance(Values, other.Values);
}
