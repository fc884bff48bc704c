using System.Numerics.Tensors;

namespace Sojourn.Estimation;

/// <summary>
/// An estimate with each patient's influence ψ on it. If each patient is given a case weight, ψᵢ is n times the
/// estimate's derivative by that of patient i.
/// </summary>
/// <param name="Values">ψ for each patient of the cohort.</param>
internal sealed record InfluenceFunction(SamplingDesign Sampling, double Estimate, double[] Values)
{
    public double StandardError => Math.Sqrt(Covariance(this));
    public ValueEstimate Pointwise => Sampling.Pointwise(Estimate, StandardError);

    public InfluenceFunction Minus(InfluenceFunction other)
    {
        var difference = GC.AllocateUninitializedArray<double>(Values.Length);
        TensorPrimitives.Subtract(Values, other.Values, difference);
        return new(Sampling, Estimate - other.Estimate, difference);
    }

    public double Covariance(InfluenceFunction other) => Sampling.Covariance(Values, other.Values);
}
