using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>How likely each patient was to get the treated arm.</summary>
internal abstract class Assignment(bool[] isTreated)
{
    protected bool[] IsTreated => isTreated;

    public static Assignment Of(Cohort cohort, CohortSettings settings) =>
        (settings.Propensity, settings.PropensityColumn) switch
        {
            (Propensity.Observed, null) => new ObservedShare(cohort.IsTreated),
            (Propensity.Logistic, null) => new LogisticAssignment(
                cohort.IsTreated,
                cohort.Adjustment,
                cohort.AdjustmentTerms
            ),
            (Propensity.Known, { } column) => new KnownProbabilities(
                cohort,
                cohort.Trial.Column(column).Select(cohort.Arms.Members)
            ),
            _ => throw new InputException(
                "A column of probabilities (--propensity-column) goes with --propensity known, and only with that."
            ),
        };

    public abstract double OfTreated(int patient);

    /// <summary>g, the probability of the arm that the patient got.</summary>
    public double OfOwnArm(int patient) => isTreated[patient] ? OfTreated(patient) : 1 - OfTreated(patient);

    /// <summary>For a total Σⱼ termsⱼ in which each term is divided by gⱼ, adds its derivative by each case weight that comes through estimating g.</summary>
    public abstract void AddInfluence(double[] terms, double[] influence);
}

/// <summary>The share of the cohort in the treated arm, for everyone.</summary>
internal sealed class ObservedShare(bool[] isTreated) : Assignment(isTreated)
{
    private readonly double share = (double)isTreated.Count(true) / isTreated.Length;

    public override double OfTreated(int patient) => share;

    public override void AddInfluence(double[] terms, double[] influence)
    {
        var byShare = 0.0;
        for (var j = 0; j < terms.Length; j++)
            byShare += terms[j] * (IsTreated[j] ? -1 / share : 1 / (1 - share));
        for (var i = 0; i < terms.Length; i++)
            influence[i] += byShare / terms.Length * (IsTreated[i] ? 1 - share : -share);
    }
}

/// <summary>Probabilities from the randomisation itself, which add no uncertainty.</summary>
internal sealed class KnownProbabilities : Assignment
{
    private readonly double[] probabilities;

    public KnownProbabilities(Cohort cohort, BaselineColumn column)
        : base(cohort.IsTreated)
    {
        probabilities = new double[cohort.Count];
        for (var i = 0; i < cohort.Count; i++)
        {
            if (
                !NumberText.TryParse(column.Text(i), out probabilities[i])
                || probabilities[i] is not (>= 1e-6 and <= 1 - 1e-6)
            )
            {
                throw new InputException(
                    $"The column '{column.Name}' must hold the probability of the treated arm, strictly between 0 and 1, but patient {cohort.PatientId(i)} has '{column.Text(i)}'.",
                    cohort.PatientId(i)
                );
            }
        }
    }

    public override double OfTreated(int patient) => probabilities[patient];

    public override void AddInfluence(double[] terms, double[] influence) { }
}
