using System.Numerics.Tensors;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>An estimate with each patient's influence ψ on it, so that its variance is mean(ψ²)/n.</summary>
internal sealed record InfluenceFunction(double Estimate, double[] Values)
{
    /// <summary>V(d) = mean of ξ·1{A = d}/g. ψᵢ is n times its derivative by patient i's case weight, through the mean, g and Λ.</summary>
    public static InfluenceFunction OfValue(CensoringFit censoring, Preference preference, double[] benefits, Func<int, bool> treats)
    {
        var cohort = censoring.Cohort;
        var (shares, terms) = (new double[cohort.Count], new double[cohort.Count]);
        for (var i = 0; i < shares.Length; i++)
        {
            shares[i] = treats(i) == cohort.IsTreated[i] ? 1 / cohort.Assignment.OfOwnArm(i) : 0;
            terms[i] = shares[i] * benefits[i];
        }

        var value = CompensatedSum.Of(terms) / terms.Length;
        var influence = new double[terms.Length];
        TensorPrimitives.Subtract(terms, value, influence);
        cohort.Assignment.AddInfluence(terms, influence);
        censoring.AddInfluence(shares, preference, influence);
        return new(value, influence);
    }

    public InfluenceFunction Minus(InfluenceFunction other)
    {
        var difference = GC.AllocateUninitializedArray<double>(Values.Length);
        TensorPrimitives.Subtract(Values, other.Values, difference);
        return new(Estimate - other.Estimate, difference);
    }

    public double Covariance(InfluenceFunction other) => TensorPrimitives.Dot<double>(Values, other.Values) / Values.Length / Values.Length;
}
