using System.Numerics.Tensors;
using Sojourn.Estimation.Solver;

namespace Sojourn.Estimation;

/// <summary>
/// The patients of one outcome weighted fit, with the weights and the scaling that all its refits keep.
/// </summary>
internal sealed class HingeSample
{
    // For each patient, their outcome over the probability of their arm, and whether that arm is the treated one.
    private readonly double[] weights;
    private readonly bool[] isTreated;

    /// <param name="outcomes">The outcome of each of <paramref name="patients"/>.</param>
    public HingeSample(Cohort cohort, RuleSettings settings, int[] patients, double[] outcomes)
    {
        Patients = patients;
        Design = cohort.DesignOf(patients);
        Scaling = settings.ScalingOf(Design);
        isTreated = Array.ConvertAll(patients, patient => cohort.ArmOf[patient] == Arms.TreatedIndex);
        weights =
        [
            .. patients.Zip(outcomes, (patient, outcome) => outcome / cohort.PropensityModel.InverseWeight(patient)),
        ];
        var meanWeight = weights.Average(Math.Abs);
        var unit = settings.Scaling == Estimation.Scaling.Auto && meanWeight > 0 ? meanWeight : 1;

        // A negative weight, which dr can give, counts as a positive one for the other arm.
        Gains = new double[patients.Length];
        for (var i = 0; i < Gains.Length; i++)
            Gains[i] = (isTreated[i] ? weights[i] : -weights[i]) / unit;
        Problem = HingeProblem.Of(Design, Scaling, Gains, [.. Enumerable.Range(0, patients.Length)], out var pointOf);
        PointOf = pointOf;
    }

    public int[] Patients { get; }
    public int Count => Gains.Length;

    /// <summary>Patients × terms, in the user's units.</summary>
    public RowMatrix Design { get; }

    public Standardization Scaling { get; }

    /// <summary>A times the weight, scaled.</summary>
    public double[] Gains { get; }

    public HingeProblem Problem { get; }

    /// <summary>Each patient's point in the problem, in which identical patients are merged.</summary>
    public int[] PointOf { get; }

    /// <summary>The largest absolute value in a scaled column.</summary>
    public double LargestValue(int column) => Math.Abs(TensorPrimitives.MaxMagnitude<double>(Problem.Columns[column]));

    /// <summary>The sum of the scaled columns' variances.</summary>
    public double TotalVariance()
    {
        var squares = PointOf.Sum(point => Problem.Columns.Sum(column => column[point] * column[point]));
        return squares / Math.Max(1, Count - 1);
    }

    /// <summary>The estimated value of some decisions: the mean of weight·1{A = d}.</summary>
    public double Value(bool[] treats)
    {
        var total = default(CompensatedSum);
        for (var i = 0; i < treats.Length; i++)
            total.Add(treats[i] == isTreated[i] ? weights[i] : 0);
        return total.Value / treats.Length;
    }
}
