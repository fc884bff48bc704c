using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>The propensity model: how likely each patient was to get each arm.</summary>
internal abstract class PropensityModel
{
    private readonly Lazy<TargetPatients> target;

    protected PropensityModel(Arms arms, TargetPopulation target)
    {
        ArmOf = arms.OfPatient;
        this.target = new(() => new(this, arms, target));
    }

    public TargetPatients Target => target.Value;

    /// <summary>Patients × terms: what the model has fitted, and so balanced.</summary>
    public abstract RowMatrix Design { get; }

    /// <summary>The arm that each patient got.</summary>
    protected int[] ArmOf { get; }

    public static PropensityModel Of(Cohort cohort, CohortSettings settings) =>
        (settings.Propensity, settings.PropensityColumn) switch
        {
            (Propensity.Observed, null) => new ObservedShares(cohort.Arms, StrataOf(cohort, settings.StrataColumn)),
            (Propensity.Logistic, null) => LogisticPropensity.Linear(cohort, settings.Target),
            (Propensity.Auto, null) => new FlexiblePropensity(cohort).CrossFitted(settings.Target),
            (Propensity.Known, { } columns) => new KnownProbabilities(cohort, columns, settings.Target),
            _ => throw new InputException(
                "A column of probabilities (`propensityColumn`) goes with `propensity: Known`, and only with that."
            ),
        };

    public abstract double Probability(int patient, int arm);

    /// <summary>g, the probability of the arm that the patient got.</summary>
    public virtual double OfOwnArm(int patient) => Probability(patient, ArmOf[patient]);

    /// <summary>g/h: one over the number of the target's patients whom a patient stands for in their arm.</summary>
    public double InverseWeight(int patient) => OfOwnArm(patient) / Target.Tilt(patient);

    /// <summary>
    /// For a total Σⱼ termsⱼ in which each term has the factor hⱼ/gⱼ, adds its derivative by each case weight that
    /// comes through estimating g.
    /// </summary>
    public abstract void AddInfluence(double[] terms, double[] influence);

    private static int[] StrataOf(Cohort cohort, string? column) =>
        column is null
            ? cohort.Grouping.StratumOf ?? new int[cohort.Count]
            : cohort.Trial.Column(column).Select(cohort.Arms.Members).Categories().Codes;
}

/// <summary>Each arm's share π of the patient's stratum, which is usually the whole cohort.</summary>
internal sealed class ObservedShares : PropensityModel
{
    private readonly int[] stratumOf;
    private readonly int[] sizes;

    // Strata × arms.
    private readonly RowMatrix shares;

    public ObservedShares(Arms arms, int[] stratumOf)
        : base(arms, TargetPopulation.All)
    {
        this.stratumOf = stratumOf;
        sizes = new int[stratumOf.Max() + 1];
        shares = new(sizes.Length, arms.Count);
        for (var i = 0; i < stratumOf.Length; i++)
        {
            sizes[stratumOf[i]]++;
            shares[stratumOf[i]][ArmOf[i]]++;
        }

        foreach (var (stratum, size) in sizes.Index())
        {
            foreach (ref var share in shares[stratum])
                share /= size;
        }
    }

    /// <summary>Only the constant, even with strata. That leaves a test of balance a little cautious.</summary>
    public override RowMatrix Design => new(ArmOf.Length, 1, Array.ConvertAll(ArmOf, _ => 1.0));

    public override double Probability(int patient, int arm) => shares[stratumOf[patient]][arm];

    /// <summary>
    /// If an arm's terms add up to Tₐ, the total's derivative by πₐ is −Tₐ/πₐ, and that of πₐ by a case weight is
    /// (1{A = a} − πₐ)/n. Summed over the arms, that is (ΣTₐ − T_A/π_A)/n.
    /// </summary>
    public override void AddInfluence(double[] terms, double[] influence)
    {
        var byArm = new RowMatrix(shares.Rows, shares.Columns);
        for (var j = 0; j < terms.Length; j++)
            byArm[stratumOf[j]][ArmOf[j]] += terms[j];

        foreach (var (stratum, size) in sizes.Index())
        {
            var totals = byArm[stratum];
            var sum = System.Numerics.Tensors.TensorPrimitives.Sum<double>(totals);
            for (var arm = 0; arm < totals.Length; arm++)
                totals[arm] = (sum - totals[arm] / shares[stratum][arm]) / size;
        }

        for (var i = 0; i < terms.Length; i++)
            influence[i] += byArm[stratumOf[i]][ArmOf[i]];
    }
}

/// <summary>Probabilities from the randomisation itself, which add no uncertainty.</summary>
internal sealed class KnownProbabilities : PropensityModel
{
    /// <summary>Nearer than this to 0 or 1, one patient would stand for over a million.</summary>
    private const double LeastProbability = 1e-6;

    /// <summary>Ten probabilities that were each rounded to two decimals may be this far above 1 in sum.</summary>
    private const double RoundingOfSum = 0.05;

    // Patients × arms.
    private readonly RowMatrix probabilities;

    public KnownProbabilities(Cohort cohort, string columnNames, TargetPopulation target)
        : base(cohort.Arms, target)
    {
        probabilities = new(cohort.Count, cohort.Arms.Count);
        foreach (var (arm, column) in Columns(cohort.Trial, cohort.Arms, columnNames).Index())
            Read(cohort, arm, column.Select(cohort.Arms.Members));
        for (var patient = 0; patient < cohort.Count; patient++)
            Complete(cohort, patient);
    }

    /// <summary>Nothing was fitted, for which a column of zeros stands.</summary>
    public override RowMatrix Design => new(ArmOf.Length, 1);

    /// <summary>Two arms have one column, for the treated arm. More have one each, in their order.</summary>
    public static BaselineColumn[] Columns(Trial trial, Arms arms, string names)
    {
        if (!arms.AreSeveral)
            return [trial.Column(names)];

        BaselineColumn[] columns = [.. OptionSyntax.List(names).Select(trial.Column)];
        if (columns.Length == arms.Count)
            return columns;
        throw new InputException(
            $"With {arms.Count} arms, `propensityColumn` lists {arms.Count} columns, separated by commas: "
                + $"the probabilities of {Names.List(arms.Labels)}, in that order."
        );
    }

    public override double Probability(int patient, int arm) => probabilities[patient][arm];

    public override void AddInfluence(double[] terms, double[] influence) { }

    private void Read(Cohort cohort, int arm, BaselineColumn column)
    {
        var whose = cohort.Arms.AreSeveral ? $"the arm '{cohort.Arms.Labels[arm]}'" : "the treated arm";
        for (var i = 0; i < cohort.Count; i++)
        {
            var isNumber = NumberText.TryParse(column.Text(i), out probabilities[i][arm]);
            if (isNumber && probabilities[i][arm] is >= LeastProbability and <= 1 - LeastProbability)
                continue;
            throw new InputException(
                $"The column '{column.Name}' must hold the probability of {whose}, strictly between 0 and 1, "
                    + $"but patient {cohort.PatientId(i)} has '{column.Text(i)}'.",
                cohort.PatientId(i)
            );
        }
    }

    /// <summary>Makes a patient's probabilities add up to 1. The trial may have arms that are not compared.</summary>
    private void Complete(Cohort cohort, int patient)
    {
        var own = probabilities[patient];
        if (!cohort.Arms.AreSeveral)
        {
            own[Arms.ControlIndex] = 1 - own[Arms.TreatedIndex];
            return;
        }

        var sum = System.Numerics.Tensors.TensorPrimitives.Sum<double>(own);
        if (sum > 1 + RoundingOfSum)
        {
            throw new InputException(
                $"The probabilities of the arms add up to {NumberText.Brief(sum)} "
                    + $"for patient {cohort.PatientId(patient)}.",
                cohort.PatientId(patient)
            );
        }

        ShortVector.Scale(own, 1 / sum);
    }
}
