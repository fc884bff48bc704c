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
    /// The paper's estimate of a rule's value (its section 2.3), V(d) = mean of ξ·1{A = d}/g. Here ξ is a patient's
    /// benefit, the integral of their state's worth times their censoring weight, and g is the probability of the arm
    /// that they got: the arm's share as in the paper, or else a known or a logistic one.
    /// <para>
    /// The influence function is that of the paper's Appendix B. It has three parts: the patient's own term less the
    /// mean, their effect on the estimate of g, and their effect on the estimated hazard of censoring within every ξ.
    /// </para>
    /// </summary>
    /// <param name="benefits">ξ for each patient. It must be that of this fit and preference.</param>
    /// <param name="armFor">d: the arm that the rule gives to each patient.</param>
    public static InfluenceFunction OfValue(
        CensoringFit censoring,
        Preference preference,
        double[] benefits,
        Func<int, int> armFor
    )
    {
        var cohort = censoring.Cohort;
        var ruleWeights = new double[cohort.Count];
        var terms = new double[cohort.Count];
        for (var i = 0; i < cohort.Count; i++)
        {
            var followsRule = armFor(i) == cohort.ArmOf[i];
            ruleWeights[i] = followsRule ? 1 / cohort.Assignment.OfOwnArm(i) : 0;
            terms[i] = ruleWeights[i] * benefits[i];
        }

        var value = CompensatedSum.Of(terms) / cohort.Count;
        var influence = new double[cohort.Count];
        TensorPrimitives.Subtract(terms, value, influence);

        // The second and the third part are added to the first.
        cohort.AddInfluence(terms, influence);
        new CensoringInfluence(censoring, ruleWeights, preference).AddTo(influence);
        return new(value, influence);
    }

    /// <summary>
    /// The mean of some patients' augmented scores Γ (see <see cref="ScoreModel"/>) under the arms that a rule gives
    /// them. This goes beyond the paper. The working models and the hazard of censoring are held fixed: if the model of
    /// censoring is right, estimating it only lowers the variance, so the error is on the safe side. The same is true
    /// of g, but its term is cheap, and is kept for the precision that it gains.
    /// </summary>
    public static InfluenceFunction OfScores(Cohort cohort, int[] scored, ArmScores scores, Func<int, int> armFor)
    {
        var value = scored.Average(i => scores.ByArm[i][armFor(i)]);

        // ψ is on the scale of all n patients, but the mean is over the m who are scored, so it is multiplied by n/m.
        var scale = (double)cohort.Count / scored.Length;
        var influence = new double[cohort.Count];
        var terms = new double[cohort.Count];
        foreach (var i in scored)
        {
            var arm = armFor(i);
            influence[i] = scale * (scores.ByArm[i][arm] - value);
            terms[i] = arm == cohort.ArmOf[i] ? scale * scores.WeightedResiduals[i] : 0;
        }

        // Estimating g affects only the part of a score that is divided by g.
        cohort.AddInfluence(terms, influence);
        return new(value, influence);
    }

    /// <summary>The mean of some patients' scores under the treated arm, less that under the control arm.</summary>
    public static InfluenceFunction OfMeanGain(Cohort cohort, int[] patients, ArmScores scores) =>
        ArmValues.Of(cohort, arm => OfScores(cohort, patients, scores, _ => arm)).Difference;

    public InfluenceFunction Minus(InfluenceFunction other)
    {
        var difference = GC.AllocateUninitializedArray<double>(Values.Length);
        TensorPrimitives.Subtract(Values, other.Values, difference);
        return new(Estimate - other.Estimate, difference);
    }

    /// <summary>The covariance of the two estimates, Σψψ′/n², which is the paper's ω/n.</summary>
    public double Covariance(InfluenceFunction other) =>
        TensorPrimitives.Dot<double>(Values, other.Values) / Values.Length / Values.Length;
}
