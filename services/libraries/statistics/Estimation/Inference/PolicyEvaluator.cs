namespace Sojourn.Estimation;

/// <summary>
/// Values policies under one preference. A policy's value V(d) is the mean of some patients' scores under the arms that
/// it gives them. Estimators differ only in their scores, and in the patients whom they average over.
/// </summary>
/// <param name="Patients">Those to average over.</param>
/// <param name="SecondStage">Needed only for policies that choose second arms.</param>
internal sealed record PolicyEvaluator(
    Cohort Cohort,
    Preference Preference,
    ArmScores Scores,
    int[] Patients,
    SecondStageScores? SecondStage = null
)
{
    /// <summary>A correction for small samples, by which every influence function is multiplied.</summary>
    public double ErrorFactor { get; init; } = 1;

    /// <summary>The fit behind the paper's scores; null for augmented scores.</summary>
    private CensoringFit? Weighting { get; init; }

    /// <summary>
    /// The paper's estimator (its section 2.3), V(d) = mean of ξ·1{A = d}/g. Here ξ is a patient's benefit, the
    /// integral of their state's worth times their censoring weight, and g is the probability of the arm that they got.
    /// </summary>
    public static PolicyEvaluator OfPaper(CensoringFit censoring, Preference preference)
    {
        var cohort = censoring.Cohort;
        var weighted = censoring.Benefits(preference);
        var byArm = new RowMatrix(cohort.Count, cohort.Arms.Count);
        for (var i = 0; i < cohort.Count; i++)
        {
            weighted[i] *= 1 / cohort.PropensityModel.OfOwnArm(i);
            byArm[i][cohort.ArmOf[i]] = weighted[i];
        }

        return new(cohort, preference, new(byArm, weighted), cohort.PatientsIn(arm: null)) { Weighting = censoring };
    }

    /// <summary>
    /// The influence function has the three parts of the paper's Appendix B: the patient's own score less the mean,
    /// their effect on the estimate of g, and their effect on the estimated hazard of censoring.
    /// <para>
    /// Augmented scores (see <see cref="ScoreModel"/>) do without the third, and hold their working models fixed. If
    /// the model of censoring is right, estimating it only lowers their variance, so the error is on the safe side.
    /// </para>
    /// </summary>
    public InfluenceFunction Value(Policy policy)
    {
        var scores = policy.SecondArm is { } secondArm
            ? Scores.Changed(Cohort, SecondStage!.Changes(Preference, secondArm))
            : Scores;
        var target = Cohort.PropensityModel.Target;
        var arms = Array.ConvertAll(Patients, policy.FirstArm.Invoke);
        var own = new double[Patients.Length];
        for (var k = 0; k < own.Length; k++)
            own[k] = target.Score(scores, Patients[k], arms[k]);

        // Each estimator keeps the summation that it was released with.
        var size = Patients.Sum(target.Membership);
        var value = (Weighting is null ? own.Sum() : CompensatedSum.Of(own)) / size;

        // ψ is on the scale of all n patients, but the mean is over m of them, so it is multiplied by n/m.
        var scale = Cohort.Count / size;
        var influence = new double[Cohort.Count];
        var dividedByG = new double[Cohort.Count];
        for (var k = 0; k < own.Length; k++)
        {
            var i = Patients[k];
            influence[i] = scale * (own[k] - target.Membership(i) * value);
            dividedByG[i] = arms[k] == Cohort.ArmOf[i] ? scale * target.Tilt(i) * scores.WeightedResiduals[i] : 0;
        }

        Cohort.AddInfluence(dividedByG, influence);
        if (Weighting is not null)
            new CensoringInfluence(Weighting, InverseProbabilities(arms), Preference).AddTo(influence);
        ShortVector.Scale(influence, ErrorFactor);

        var isGuarded = Weighting is null && Cohort.Settings.Algorithms.GuardsVariances;
        return new(Cohort.Sampling.Within(Patients), value, influence)
        {
            Residuals = isGuarded ? ResidualsOf(policy, scores, scale) : [],
        };
    }

    public InfluenceFunction Gain(Policy policy, Policy over) => Value(policy).Minus(Value(over));

    /// <summary>The value of each first arm for everyone.</summary>
    public ArmValues EachArm() => ArmValues.Of(Cohort, arm => Value(Policy.Everyone(arm)));

    private ArmResiduals[] ResidualsOf(Policy policy, ArmScores scores, double scale)
    {
        var arms = new int[Cohort.Count];
        var weights = new double[Cohort.Count];
        foreach (var i in Patients)
        {
            arms[i] = policy.FirstArm(i);
            weights[i] = scale * Cohort.PropensityModel.Target.Tilt(i);
        }

        var first = new ArmResiduals(Cohort, Preference, arms, weights, scores.Residuals(Cohort));
        return policy.SecondArm is { } secondArm
            ? [first, .. SecondStage!.Residuals(Preference, first, secondArm)]
            : [first];
    }

    /// <summary>1{A = d}/g, for the arms d of all the cohort's patients.</summary>
    private double[] InverseProbabilities(int[] arms)
    {
        var weights = new double[arms.Length];
        for (var i = 0; i < weights.Length; i++)
            weights[i] = arms[i] == Cohort.ArmOf[i] ? 1 / Cohort.PropensityModel.InverseWeight(i) : 0;
        return weights;
    }
}
