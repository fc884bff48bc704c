using System.Numerics.Tensors;

namespace Sojourn.Estimation;

/// <summary>
/// An estimate with each patient's influence ψ on it. If each patient is given a case weight, ψᵢ is n times the
/// estimate's derivative by that of patient i.
/// </summary>
/// <param name="Values">ψ for each patient of the cohort.</param>
internal sealed record InfluenceFunction(SamplingDesign Sampling, double Estimate, double[] Values)
{
    /// <summary>
    /// A small cohort cannot show all the patterns of its confounding, and those that it seems to show are noisy. So
    /// under the flexible model of the arms a difference's variance is raised by this over the effective number of
    /// patients behind it. It was found by simulation.
    /// </summary>
    private const double ChosenCoefficients = 5;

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
        var added = shortfall / Values.Length / Values.Length;
        if (other.Residuals is not [] && Residuals is [{ Cohort.Settings.Propensity: Propensity.Auto }, ..])
        {
            var variance = added + Sampling.Covariance(difference, difference);
            added += variance * ChosenCoefficients * SamplingDesign.PerEffectivePatient(difference);
        }

        return new(Sampling, Estimate - other.Estimate, difference) { AddedVariance = added };
    }

    public double Covariance(InfluenceFunction other) => Sampling.Covariance(Values, other.Values);
}
