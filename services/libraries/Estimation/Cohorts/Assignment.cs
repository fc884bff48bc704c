using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>The propensity model: how likely each patient was to get each arm.</summary>
/// <param name="armOf">The arm that each patient got.</param>
internal abstract class Assignment(int[] armOf)
{
    public static Assignment Of(Cohort cohort, CohortSettings settings) =>
        (settings.Propensity, settings.PropensityColumn) switch
        {
            (Propensity.Observed, null) => new ObservedShare(cohort.ArmOf),
            (Propensity.Logistic, null) => new LogisticAssignment(
                cohort.ArmOf,
                cohort.Adjustment,
                cohort.AdjustmentTerms
            ),
            (Propensity.Known, { } column) => new KnownProbabilities(cohort, column),
            _ => throw new InputException(
                "A column of probabilities (`propensityColumn`) goes with `propensity: Known`, and only with that."
            ),
        };

    /// <summary>The probability of the treated arm.</summary>
    public abstract double OfTreated(int patient);

    /// <summary>g, the probability of the arm that the patient got.</summary>
    public double OfOwnArm(int patient) => IsTreated(patient) ? OfTreated(patient) : 1 - OfTreated(patient);

    /// <summary>
    /// For a total Σⱼ termsⱼ in which each term is divided by gⱼ, adds its derivative by each case weight that comes
    /// through estimating g.
    /// </summary>
    public abstract void AddInfluence(double[] terms, double[] influence);

    protected bool IsTreated(int patient) => armOf[patient] == Arms.TreatedIndex;
}

/// <summary>The share π of the cohort in the treated arm, for everyone.</summary>
internal sealed class ObservedShare(int[] armOf) : Assignment(armOf)
{
    private readonly double share = (double)armOf.Count(Arms.TreatedIndex) / armOf.Length;

    public override double OfTreated(int patient) => share;

    /// <summary>The total's derivative by π, times that of π by a case weight, which is (1{treated} − π)/n.</summary>
    public override void AddInfluence(double[] terms, double[] influence)
    {
        var byShare = 0.0;
        for (var j = 0; j < terms.Length; j++)
            byShare += terms[j] * (IsTreated(j) ? -1 / share : 1 / (1 - share));
        for (var i = 0; i < terms.Length; i++)
            influence[i] += byShare / terms.Length * (IsTreated(i) ? 1 - share : -share);
    }
}

/// <summary>Probabilities from the randomisation itself, which add no uncertainty.</summary>
internal sealed class KnownProbabilities : Assignment
{
    /// <summary>Nearer than this to 0 or 1, one patient would stand for over a million.</summary>
    private const double LeastProbability = 1e-6;

    private readonly double[] probabilities;

    public KnownProbabilities(Cohort cohort, string columnName)
        : base(cohort.ArmOf)
    {
        var column = cohort.Trial.Column(columnName).Select(cohort.Arms.Members);
        probabilities = new double[cohort.Count];
        for (var i = 0; i < cohort.Count; i++)
        {
            var isNumber = NumberText.TryParse(column.Text(i), out probabilities[i]);
            if (isNumber && probabilities[i] is >= LeastProbability and <= 1 - LeastProbability)
                continue;
            throw new InputException(
                $"The column '{column.Name}' must hold the probability of the treated arm, strictly between 0 and 1, "
                    + $"but patient {cohort.PatientId(i)} has '{column.Text(i)}'.",
                cohort.PatientId(i)
            );
        }
    }

    public override double OfTreated(int patient) => probabilities[patient];

    public override void AddInfluence(double[] terms, double[] influence) { }
}
