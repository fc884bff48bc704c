using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;

namespace Sojourn.Estimation;

/// <summary>
/// Scores whose working models are ridge regressions on the features x = (1, Z, A, AZ), where Z is the standardised
/// covariates and confounders, and A = ±1. The mean outcome is μ = β′x. For a patient who is in state h at s, the
/// expected time in the scored state from s to τ is Q = b·γₕ′x + δₕ·b², where b = 1 − s/τ, so that Q is 0 at τ.
/// <para>
/// Q is fitted at a few evenly spaced times, the landmarks. At each, the patients who are still followed give a row
/// (b·x, b²), whose response R is their weighted time in the scored state from then on.
/// </para>
/// <para>
/// R is weighted by the model of censoring, so these scores are right only if that model is.
/// </para>
/// </summary>
internal sealed class RegressionScores : ScoreModel
{
    /// <summary>
    /// Penalties count in patients, as one patient adds about 1 to the diagonal of the normal equations. The best
    /// penalty for p slopes is p·(1 − R²)/R², which is 2p if the covariates explain a third of the variance.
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

    // The states whose time is scored. The time in each is one outcome.
    private readonly int[] scoredStates;

    // Patients × outcomes: ξ.
    private readonly RowMatrix weightedTimes;

    // Patients × features: x.
    private readonly RowMatrix features;
    private readonly LandmarkData landmarks;

    /// <summary>Prepares to score the states that any of the preferences values.</summary>
    public RegressionScores(CensoringFit censoring, params IReadOnlyList<Preference> preferences)
        : base(censoring.Cohort)
    {
        cohort = censoring.Cohort;
        foreach (var preference in preferences)
            preference.RequireStates(cohort.Trial.States);
        var states = Enumerable.Range(0, cohort.FollowUp.StateCount);
        scoredStates = [.. states.Where(state => preferences.Any(preference => preference.Values[state] != 0))];
        weightedTimes = censoring.WeightedTimes.SelectColumns(scoredStates);
        features = cohort.ArmInteractions(withConstant: true);
        landmarks = new(censoring, scoredStates);
    }

    private double SlopePenalty => SlopePenaltyPerSlope * (features.Columns - 1);

    public override ScoreTable NewTable() => new(cohort.Count, cohort.Arms.Count, scoredStates);

    public override void Score(int[] scored, int[] fittedOn, ScoreTable table)
    {
        var toCome = FitRemainingTime(fittedOn);
        var mean = FitMean(fittedOn, toCome);
        var outcomes = new double[scoredStates.Length];
        foreach (var patient in scored)
        {
            FillOutcomes(patient, toCome, outcomes);
            for (var outcome = 0; outcome < outcomes.Length; outcome++)
            {
                for (var arm = 0; arm < cohort.Arms.Count; arm++)
                    table[patient, arm][outcome] = PredictMean(mean[outcome], patient, arm);
            }

            AddResiduals(patient, outcomes, table);
        }
    }

    /// <summary>Solves normal equations with one matrix and a right-hand side for each outcome.</summary>
    private static RowMatrix Solve(Gram gram, RowMatrix rightSides)
    {
        var factor = gram.ToMatrix().Cholesky();
        var solutions = new RowMatrix(rightSides.Rows, rightSides.Columns);
        for (var outcome = 0; outcome < rightSides.Rows; outcome++)
        {
            var right = Vector<double>.Build.Dense(rightSides[outcome].ToArray());
            factor.Solve(right).AsArray().CopyTo(solutions[outcome]);
        }

        return solutions;
    }

    /// <summary>μₐ(Z). The first block of x is (1, Z), and each further block is a contrast's A times that.</summary>
    private double PredictMean(ReadOnlySpan<double> coefficients, int patient, int arm)
    {
        var contrasts = cohort.Arms.Contrasts;
        var block = features.Columns / (1 + contrasts.Count);
        var baseline = features[patient][..block];
        var mean = ShortVector.Dot(baseline, coefficients[..block]);
        for (var contrast = 0; contrast < contrasts.Count; contrast++)
        {
            var halfEffect = ShortVector.Dot(baseline, coefficients.Slice((1 + contrast) * block, block));
            mean += 2 * contrasts.Code(contrast, arm) * halfEffect;
        }

        return mean;
    }

    /// <summary>
    /// O, for each outcome. Q is linear in b and b², so all of a patient's time in one current state, an exposure,
    /// enters through two sums: MartingaleB = Σ dM·W·b, and MartingaleB2 = Σ dM·W·b².
    /// </summary>
    private void FillOutcomes(int patient, RowMatrix?[] toCome, Span<double> outcomes)
    {
        weightedTimes[patient].CopyTo(outcomes);
        foreach (ref readonly var exposure in landmarks.Of(patient))
        {
            if (toCome[exposure.State] is not { } coefficients)
                continue;
            for (var outcome = 0; outcome < outcomes.Length; outcome++)
            {
                var slope = ShortVector.Dot(features[patient], coefficients[outcome][..^1]);
                var curvature = coefficients[outcome][^1];
                outcomes[outcome] += exposure.MartingaleB * slope + exposure.MartingaleB2 * curvature;
            }
        }
    }

    /// <summary>
    /// For each current state, outcomes × (γₕ, δₕ); null for a state that no patient is in at a landmark. The
    /// regression has a row (b·x, b²) for every landmark that a patient passes in the state.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private RowMatrix?[] FitRemainingTime(int[] patients)
    {
        var equations = new LandmarkEquations?[cohort.FollowUp.StateCount];
        foreach (var patient in patients)
        {
            foreach (ref readonly var exposure in landmarks.Of(patient))
            {
                // An exposure that spans no landmark gives no row.
                if (exposure.SumB2 == 0)
                    continue;
                var ofState = equations[exposure.State] ??= new(features.Columns, scoredStates.Length);
                ofState.Add(exposure, features[patient], landmarks);
            }
        }

        return Array.ConvertAll(equations, ofState => ofState?.Solve(SlopePenalty));
    }

    /// <summary>Outcomes × β.</summary>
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
            for (var outcome = 0; outcome < outcomes.Length; outcome++)
                ShortVector.AddScaled(rightSides[outcome], outcomes[outcome], features[patient]);
        }

        gram[0, 0] += MeanInterceptPenalty;
        for (var feature = 1; feature < features.Columns; feature++)
            gram[feature, feature] += SlopePenalty;
        return Solve(gram, rightSides);
    }

    /// <summary>
    /// The normal equations of Q in one state. The unknowns are γ, one for each feature, and then δ. An exposure
    /// brings its rows as sums over its landmarks: SumB2 is Σ b², SumBR is Σ b·R, and so on.
    /// </summary>
    private sealed class LandmarkEquations(int featureCount, int outcomeCount)
    {
        private readonly Gram gram = new(featureCount + 1);

        // The symmetric matrix's row and column for δ: Σ b³·x, and then Σ b⁴.
        private readonly double[] curvatureRow = new double[featureCount + 1];
        private readonly RowMatrix rightSides = new(outcomeCount, featureCount + 1);
        private int patients;

        public void Add(in Exposure exposure, ReadOnlySpan<double> x, LandmarkData landmarks)
        {
            patients++;
            gram.Add(exposure.SumB2, x);
            ShortVector.AddScaled(curvatureRow.AsSpan(..^1), exposure.SumB3, x);
            curvatureRow[featureCount] += exposure.SumB4;
            for (var outcome = 0; outcome < outcomeCount; outcome++)
            {
                ShortVector.AddScaled(rightSides[outcome][..^1], landmarks.SumBR[exposure.Index][outcome], x);
                rightSides[outcome][featureCount] += landmarks.SumB2R[exposure.Index][outcome];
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
            return RegressionScores.Solve(gram, rightSides);
        }
    }
}
