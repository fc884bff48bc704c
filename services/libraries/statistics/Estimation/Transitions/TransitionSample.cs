using System.Numerics.Tensors;

namespace Sojourn.Estimation;

/// <summary>
/// Some patients' stays and covariates, laid out once for fitting transition models to any part of them.
/// </summary>
internal sealed class TransitionSample
{
    private readonly Cohort cohort;
    private readonly int[] patients;

    /// <param name="covariates">The whole cohort's terms: those of the rule, or those with the confounders.</param>
    public TransitionSample(Cohort cohort, RowMatrix covariates, TimeSteps steps, int[] patients)
    {
        this.cohort = cohort;
        this.patients = patients;
        Steps = steps;
        Spells = SpellsAtRisk.ByState(cohort, patients, steps);
        Basis = new(patients.Length == cohort.Count ? covariates : covariates.Select(patients));
        Codes = Array.ConvertAll(Contrasts.Indices, contrast =>
            Array.ConvertAll(patients, patient => Contrasts.Code(contrast, cohort.ArmOf[patient]))
        );
        LinearByArm = TimesCodes(Basis.Linear);
        SquaresByArm = TimesCodes(Basis.Squares);

        // How patients came to their second decision is known, and is not modelled.
        if (cohort.Settings.DecisionState is not null)
            Spells[DecisionPoint.WaitingState(cohort)] = [];
    }

    public TimeSteps Steps { get; }

    /// <summary>For each state, the stays in it.</summary>
    public SpellAtRisk[][] Spells { get; }

    public QuadraticBasis Basis { get; }

    /// <summary>Contrasts × patients: A, the code of their arm. For two arms it is ±½.</summary>
    public double[][] Codes { get; }

    /// <summary>For each contrast in turn, A times each linear feature.</summary>
    public double[][] LinearByArm { get; }

    /// <summary>The same for the squares.</summary>
    public double[][] SquaresByArm { get; }

    public Contrasts Contrasts => cohort.Arms.Contrasts;

    public int ArmCount => cohort.Arms.Count;

    /// <param name="caseWeights">For each patient of the sample; 0 leaves them out.</param>
    public TransitionModel Fit(double[] caseWeights)
    {
        var hazards = Enumerable.Range(0, Spells.Length).SelectMany(state => HazardFit.Into(state, this, caseWeights));
        double[][] startingShares = [.. cohort.Arms.Indices.Select(arm => StartingShares(arm, caseWeights))];
        return new(Steps, [.. hazards], startingShares, DecisionPoint.StartOf(cohort));
    }

    /// <summary>
    /// An arm may decide the first state, so a patient's own says nothing of that under another arm. If the arm has
    /// no patient here, those of all arms stand in.
    /// </summary>
    private double[] StartingShares(int arm, double[] caseWeights)
    {
        var paths = cohort.FollowUp.Paths;
        var inArm = new double[cohort.FollowUp.StateCount];
        var inAll = new double[inArm.Length];
        foreach (var (position, patient) in patients.Index())
        {
            var state = paths.States[paths.Starts[patient]];
            inAll[state] += caseWeights[position];
            inArm[state] += cohort.ArmOf[patient] == arm ? caseWeights[position] : 0;
        }

        var shares = inArm.Sum() > 0 ? inArm : inAll;
        ShortVector.Scale(shares, 1 / shares.Sum());
        return shares;
    }

    private static double[] Product(double[] first, double[] second)
    {
        var product = new double[first.Length];
        TensorPrimitives.Multiply(first, second, product);
        return product;
    }

    private double[][] TimesCodes(Feature[] features) =>
        [.. Codes.SelectMany(_ => features, (codes, feature) => Product(feature.Values, codes))];
}
