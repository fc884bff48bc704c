using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>
/// Computes augmented inverse probability weighted scores. For the time in one state, a patient's score under arm a is
/// <code>
///   Γₐ = μₐ(Z) + 1{A = a}·(O − μₐ(Z))/g,   with   O = ξ + Σₛ dM(s)·W(s)·Q(s, X(s), A, Z).
/// </code>
/// Here ξ is their weighted time in the state, g the probability of their arm, W their censoring weight and M their
/// censoring martingale. The sum has mean 0, and puts back part of what censoring hid. This goes beyond the paper.
/// <para>
/// The two working models are ridge regressions on the features x = (1, Z, A, AZ), with A = ±1. The mean outcome is
/// μ = γ′x. The time still to come, for a patient now in state h, is Q = b·γₕ′x + δₕ·b², where b = 1 − s/τ. They may
/// be wrong, which costs only precision, provided that they were not fitted on the patient who is scored.
/// </para>
/// </summary>
internal sealed class ScoreModel
{
    /// <summary>
    /// Penalties count in patients. Each slope gets this many for every slope that there is, which is right if the
    /// covariates explain a third of the variance.
    /// </summary>
    private const double SlopePenaltyPerSlope = 2;

    /// <summary>The intercepts are all but free. Their penalties only keep the equations solvable.</summary>
    private const double MeanInterceptPenalty = 1e-12;

    private const double ToComeInterceptPenalty = 1e-3;

    /// <summary>
    /// A tenth of a patient on δ, since b and b² are collinear in a state that is seen at one landmark only.
    /// </summary>
    private const double CurvaturePenalty = 0.1;

    private readonly Cohort cohort;

    // The states whose time is scored. Arrays "by column" have an entry for each.
    private readonly int[] scoredStates;

    // Patients × columns: ξ.
    private readonly RowMatrix weightedTimes;

    // Patients × features: x.
    private readonly RowMatrix features;
    private readonly StateVisits visits;

    /// <summary>Prepares to score the states that any of the preferences values.</summary>
    public ScoreModel(CensoringFit censoring, params IReadOnlyList<Preference> preferences)
    {
        cohort = censoring.Cohort;
        foreach (var preference in preferences)
            censoring.RequireSameStates(preference);
        var states = Enumerable.Range(0, cohort.FollowUp.StateCount);
        scoredStates = [.. states.Where(state => preferences.Any(preference => preference.Values[state] != 0))];
        weightedTimes = censoring.WeightedTimes.SelectColumns(scoredStates);
        features = cohort.ArmInteractions(withConstant: true);
        visits = new(censoring, scoredStates);
    }

    private double SlopePenalty => SlopePenaltyPerSlope * (features.Columns - 1);

    /// <summary>A table with an empty row for every patient of the cohort.</summary>
    public ScoreTable NewTable() => new(cohort.Count, cohort.Arms.Count, scoredStates);

    /// <summary>Fills in the rows of some patients, with working models that are fitted on others.</summary>
    public void Score(int[] scored, int[] fittedOn, ScoreTable table)
    {
        var toCome = FitTimeToCome(fittedOn);
        var mean = FitMean(fittedOn, toCome);
        var outcomes = new double[scoredStates.Length];
        foreach (var patient in scored)
        {
            FillOutcomes(patient, toCome, outcomes);
            var ownArm = cohort.ArmOf[patient];
            for (var column = 0; column < outcomes.Length; column++)
            {
                for (var arm = 0; arm < cohort.Arms.Count; arm++)
                    table[patient, arm][column] = PredictMean(mean[column], patient, arm);
                var residual = outcomes[column] - table[patient, ownArm][column];
                residual /= cohort.Assignment.OfOwnArm(patient);
                table[patient, ownArm][column] += residual;
                table.Residuals(patient)[column] = residual;
            }
        }
    }

    /// <summary>Solves normal equations with one matrix and a right-hand side for each column.</summary>
    private static RowMatrix Solve(Gram gram, RowMatrix rightSides)
    {
        var factor = gram.ToMatrix().Cholesky();
        var solutions = new RowMatrix(rightSides.Rows, rightSides.Columns);
        for (var column = 0; column < rightSides.Rows; column++)
        {
            var right = Vector<double>.Build.Dense(rightSides[column].ToArray());
            factor.Solve(right).AsArray().CopyTo(solutions[column]);
        }

        return solutions;
    }

    /// <summary>μₐ(Z). The first half of x is (1, Z), and the second half is A times that.</summary>
    private double PredictMean(ReadOnlySpan<double> coefficients, int patient, int arm)
    {
        var half = features.Columns / 2;
        var baseline = features[patient][..half];
        var average = ShortVector.Dot(baseline, coefficients);
        var halfEffect = ShortVector.Dot(baseline, coefficients[half..]);
        return average + Arms.Sign(arm) * halfEffect;
    }

    /// <summary>O, by column. Q is linear in b and b², so each visit needs only its two martingale sums.</summary>
    private void FillOutcomes(int patient, RowMatrix?[] toCome, Span<double> outcomes)
    {
        weightedTimes[patient].CopyTo(outcomes);
        foreach (ref readonly var visit in visits.Of(patient))
        {
            if (toCome[visit.State] is not { } coefficients)
                continue;
            for (var column = 0; column < outcomes.Length; column++)
            {
                var slope = ShortVector.Dot(features[patient], coefficients[column]);
                var curvature = coefficients[column][^1];
                outcomes[column] += visit.MartingaleB * slope + visit.MartingaleB2 * curvature;
            }
        }
    }

    /// <summary>
    /// For each current state, columns × (γₕ, δₕ); null for a state that no patient is in at a landmark. The regression
    /// has a row (b·x, b²) for every landmark that a patient passes in the state.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private RowMatrix?[] FitTimeToCome(int[] patients)
    {
        var equations = new LandmarkEquations?[cohort.FollowUp.StateCount];
        foreach (var patient in patients)
        {
            foreach (ref readonly var visit in visits.Of(patient))
            {
                if (visit.SumB2 == 0)
                    continue;
                var ofState = equations[visit.State] ??= new(features.Columns, scoredStates.Length);
                ofState.Add(visit, features[patient], visits);
            }
        }

        return Array.ConvertAll(equations, ofState => ofState?.Solve(SlopePenalty));
    }

    /// <summary>Columns × γ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private RowMatrix FitMean(int[] patients, RowMatrix?[] toCome)
    {
        var gram = new Gram(features.Columns);
        var rightSides = new RowMatrix(scoredStates.Length, features.Columns);
        var outcomes = new double[scoredStates.Length];
        foreach (var patient in patients)
        {
            gram.Add(1, features[patient]);
            FillOutcomes(patient, toCome, outcomes);
            for (var column = 0; column < outcomes.Length; column++)
                ShortVector.AddScaled(rightSides[column], outcomes[column], features[patient]);
        }

        gram[0, 0] += MeanInterceptPenalty;
        for (var feature = 1; feature < features.Columns; feature++)
            gram[feature, feature] += SlopePenalty;
        return Solve(gram, rightSides);
    }

    /// <summary>The normal equations of Q in one state. The unknowns are γ, one for each feature, and then δ.</summary>
    private sealed class LandmarkEquations(int featureCount, int columns)
    {
        private readonly Gram gram = new(featureCount + 1);

        // The matrix's row for δ: Σ b³·x, and then Σ b⁴.
        private readonly double[] curvatureRow = new double[featureCount + 1];
        private readonly RowMatrix rightSides = new(columns, featureCount + 1);
        private int patients;

        public void Add(in Visit visit, ReadOnlySpan<double> x, StateVisits visits)
        {
            patients++;
            gram.Add(visit.SumB2, x);
            ShortVector.AddScaled(curvatureRow, visit.SumB3, x);
            curvatureRow[featureCount] += visit.SumB4;
            for (var column = 0; column < columns; column++)
            {
                ShortVector.AddScaled(rightSides[column], visits.SumBR[visit.Index][column], x);
                rightSides[column][featureCount] += visits.SumB2R[visit.Index][column];
            }
        }

        public RowMatrix Solve(double slopePenalty)
        {
            for (var unknown = 0; unknown <= featureCount; unknown++)
                gram[unknown, featureCount] = curvatureRow[unknown];

            // A patient adds Σ b² to the intercept's diagonal, and that turns a penalty in patients into these units.
            var perPatient = gram[0, 0] / patients;
            gram[0, 0] += perPatient * ToComeInterceptPenalty;
            for (var feature = 1; feature < featureCount; feature++)
                gram[feature, feature] += perPatient * slopePenalty;
            gram[featureCount, featureCount] += perPatient * CurvaturePenalty;
            return ScoreModel.Solve(gram, rightSides);
        }
    }
}
