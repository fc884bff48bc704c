namespace Sojourn.Estimation;

/// <summary>
/// The patients whom the values are for. Each counts by a tilt h of their arms' probabilities gₐ (Li, Morgan and
/// Zaslavsky, 2018): 1 for all patients, the treated arm's g for the treated, and 1/Σ(1/gₐ) for the overlap.
/// </summary>
internal sealed class TargetPatients
{
    private readonly PropensityModel model;
    private readonly int[] armOf;

    // Both are null if the target is all patients.
    private readonly double[]? tilts;
    private readonly double[]? memberships;

    public TargetPatients(PropensityModel model, Arms arms, TargetPopulation kind)
    {
        this.model = model;
        armOf = arms.OfPatient;
        Kind = kind;
        if (kind == TargetPopulation.All)
            return;

        tilts = new double[armOf.Length];
        memberships = new double[armOf.Length];
        for (var i = 0; i < armOf.Length; i++)
        {
            if (kind == TargetPopulation.Treated)
            {
                tilts[i] = model.Probability(i, Arms.TreatedIndex);
                memberships[i] = armOf[i] == Arms.TreatedIndex ? 1 : 0;
            }
            else
            {
                tilts[i] = 1 / arms.Indices.Sum(arm => 1 / model.Probability(i, arm));
                memberships[i] = Math.Pow(tilts[i] / model.Probability(i, armOf[i]), 2);
            }
        }

        Size = memberships.Average();
        ShortVector.Scale(tilts, 1 / Size);
        ShortVector.Scale(memberships, 1 / Size);
    }

    public TargetPopulation Kind { get; }

    /// <summary>What h was divided by, to bring its mean to about 1.</summary>
    private double Size { get; } = 1;

    /// <summary>h.</summary>
    public double Tilt(int patient) => tilts?[patient] ?? 1;

    /// <summary>
    /// H = h + Σₐ ∂h/∂gₐ·(1{A = a} − gₐ). Its mean is that of h, but a small error in g does not move it.
    /// </summary>
    public double Membership(int patient) => memberships?[patient] ?? 1;

    /// <summary>∂ log h / ∂ log gₐ.</summary>
    public double Elasticity(int patient, int arm) =>
        Kind switch
        {
            TargetPopulation.Overlap => Size * Tilt(patient) / model.Probability(patient, arm),
            TargetPopulation.Treated when arm == Arms.TreatedIndex => 1,
            _ => 0,
        };

    /// <summary>H·μₐ + 1{A = a}·h·(O − μₐ)/g, whose sum over that of H is the arm's value in the target.</summary>
    public double Score(ArmScores scores, int patient, int arm)
    {
        var score = scores.ByArm[patient][arm];
        if (Kind == TargetPopulation.All)
            return score;
        var residual = armOf[patient] == arm ? scores.WeightedResiduals[patient] : 0;
        return Membership(patient) * (score - residual) + Tilt(patient) * residual;
    }

    /// <summary>All patients' scores, changed so that their plain mean and variance are those for the target.</summary>
    public ArmScores AsIfAll(ArmScores scores)
    {
        if (Kind == TargetPopulation.All)
            return scores;

        var patients = Enumerable.Range(0, armOf.Length);
        var byArm = new RowMatrix(armOf.Length, scores.ByArm.Columns);
        for (var arm = 0; arm < byArm.Columns; arm++)
        {
            var value = patients.Average(patient => Score(scores, patient, arm));
            foreach (var patient in patients)
                byArm[patient][arm] = value + Score(scores, patient, arm) - Membership(patient) * value;
        }

        return new(byArm, [.. patients.Select(patient => Tilt(patient) * scores.WeightedResiduals[patient])]);
    }
}
