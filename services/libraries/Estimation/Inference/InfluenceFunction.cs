using System.Numerics.Tensors;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>
/// An estimate with each patient's influence ψ on it, so that its variance is mean(ψ²)/n. If each patient is given a
/// case weight, ψᵢ is n times the estimate's derivative by that of patient i.
/// </summary>
/// <param name="Values">ψ for each patient of the cohort.</param>
internal sealed record InfluenceFunction(double Estimate, double[] Values)
{
    public double StandardError => Math.Sqrt(Covariance(this));

    /// <summary>
    /// The paper's estimate of a rule's value, V(d) = mean of ξ·1{A = d}/g, with the influence function of its Appendix
    /// B. That has three parts: the patient's own term less the mean, their effect on the estimated probabilities g of
    /// the arms, and their effect on the estimated hazard of censoring within every ξ.
    /// </summary>
    /// <param name="benefits">ξ for each patient.</param>
    /// <param name="armFor">d: the arm that the rule gives to each patient.</param>
    public static InfluenceFunction OfValue(
        CensoringFit censoring,
        Preference preference,
        double[] benefits,
        Func<int, int> armFor
    )
    {
        var cohort = censoring.Cohort;
        var shares = new double[cohort.Count];
        var terms = new double[cohort.Count];
        for (var i = 0; i < cohort.Count; i++)
        {
            var followsRule = armFor(i) == cohort.ArmOf[i];
            shares[i] = followsRule ? 1 / cohort.Assignment.OfOwnArm(i) : 0;
            terms[i] = shares[i] * benefits[i];
        }

        var value = CompensatedSum.Of(terms) / cohort.Count;
        var influence = new double[cohort.Count];
        TensorPrimitives.Subtract(terms, value, influence);
        cohort.Assignment.AddInfluence(terms, influence);
        new CensoringInfluence(censoring, shares, preference).AddTo(influence);
        return new(value, influence);
    }

    /// <summary>
    /// The mean of some patients' scores under the arms that a rule gives them. The estimated hazard of censoring needs
    /// no term, as estimating it can only lower the variance of augmented scores.
    /// </summary>
    public static InfluenceFunction OfScores(Cohort cohort, int[] scored, ArmScores scores, Func<int, int> armFor)
    {
        var value = scored.Average(i => scores.ByArm[i][armFor(i)]);

        // The other patients have no influence, so those who are scored have that much more.
        var scale = (double)cohort.Count / scored.Length;
        var influence = new double[cohort.Count];
        var terms = new double[cohort.Count];
        foreach (var i in scored)
        {
            var arm = armFor(i);
            influence[i] = scale * (scores.ByArm[i][arm] - value);
            terms[i] = arm == cohort.ArmOf[i] ? scale * scores.Residuals[i] : 0;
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
