using System.Numerics.Tensors;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>An estimate with each patient's influence ψ on it, so that its variance is mean(ψ²)/n.</summary>
internal sealed record InfluenceFunction(double Estimate, double[] Values)
{
    public double StandardError => Math.Sqrt(Covariance(this));

    /// <summary>V(d) = mean of ξ·1{A = d}/g. ψᵢ is n times its derivative by patient i's case weight, through the mean, g and Λ.</summary>
    public static InfluenceFunction OfValue(
        CensoringFit censoring,
        Preference preference,
        double[] benefits,
        Func<int, bool> treats
    )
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
        new CensoringInfluence(censoring, shares, preference).AddTo(influence);
        return new(value, influence);
    }

    /// <summary>
    /// The mean of some patients' augmented scores. The estimated hazard of censoring needs no term: estimating it can
    /// only lower the variance of such scores.
    /// </summary>
    /// <param name="scores">An entry for each patient of the cohort.</param>
    public static InfluenceFunction OfScores(Cohort cohort, int[] scored, Score[] scores, Func<int, bool> treats)
    {
        var value = scored.Average(i => scores[i].Under(treats(i)));
        var scale = (double)cohort.Count / scored.Length;
        var influence = new double[cohort.Count];
        var terms = new double[cohort.Count];
        foreach (var i in scored)
        {
            influence[i] = scale * (scores[i].Under(treats(i)) - value);
            terms[i] = treats(i) == cohort.IsTreated[i] ? scale * scores[i].Residual : 0;
        }

        cohort.Assignment.AddInfluence(terms, influence);
        return new(value, influence);
    }

    public InfluenceFunction Minus(InfluenceFunction other)
    {
        var difference = GC.AllocateUninitializedArray<double>(Values.Length);
        TensorPrimitives.Subtract(Values, other.Values, difference);
        return new(Estimate - other.Estimate, difference);
    }

    public double Covariance(InfluenceFunction other) =>
        TensorPrimitives.Dot<double>(Values, other.Values) / Values.Length / Values.Length;
}
