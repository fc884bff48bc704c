using System.Runtime.CompilerServices;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>A patient's augmented score under each arm, and the part of their own arm's that is divided by g.</summary>
internal readonly record struct Score(double Treated, double Control, double Residual)
{
    public double Under(bool treated) => treated ? Treated : Control;
}

/// <summary>
/// Γₐ = μₐ(Z) + 1{A = a}(O − μₐ(Z))/g, with the outcome O = ξ + Σₛ dM(s)·W(s)·Q(s, X(s), A, Z). The working models are
/// ridge regressions on x = (1, A, Z, AZ): μ = γ′x, and for each state Q = b·γ′x + δb², with b the share of τ still to come.
/// They may be wrong, which costs precision only, provided that they were not fitted on the patient who is scored.
/// </summary>
internal sealed class AugmentedScores
{
    /// <summary>The ridge penalty for each coefficient, in patients: right if the covariates explain a third of the variance.</summary>
    private const double Shrinkage = 2;

    private readonly Cohort cohort;
    private readonly double[] benefits;
    private readonly StateVisits visits;
    private readonly RowMatrix features;

    public AugmentedScores(CensoringFit censoring, Preference preference)
    {
        (cohort, benefits) = (censoring.Cohort, censoring.Benefits(preference));
        visits = new(censoring, preference, benefits);
        features = cohort.ArmInteractions(cohort.Adjustment, withConstant: true);
    }

    /// <summary>Scores some patients with working models fitted on others.</summary>
    public Score[] Of(ReadOnlySpan<int> scored, int[] fittedOn)
    {
        var toCome = FitToCome(fittedOn);
        var mean = FitMean(fittedOn, toCome);
        var half = features.Columns / 2;
        var scores = new Score[scored.Length];
        for (var k = 0; k < scores.Length; k++)
        {
            var i = scored[k];
            var common = features[i][..half];
            var (average, halfEffect) = (ShortVector.Dot(common, mean), ShortVector.Dot(common, mean.AsSpan(half)));
            var treated = cohort.IsTreated[i];
            var residual =
                (Outcome(i, toCome) - average - (treated ? halfEffect : -halfEffect)) / cohort.Assignment.OfOwnArm(i);
            scores[k] = new(
                average + halfEffect + (treated ? residual : 0),
                average - halfEffect + (treated ? 0 : residual),
                residual
            );
        }

        return scores;
    }

    private double Outcome(int patient, double[]?[] toCome)
    {
        var outcome = benefits[patient];
        foreach (var visit in visits[patient])
        {
            if (toCome[visit.State] is { } coefficients)
                outcome +=
                    visit.MartingaleB * ShortVector.Dot(features[patient], coefficients)
                    + visit.MartingaleB2 * coefficients[^1];
        }

        return outcome;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[]?[] FitToCome(int[] patients)
    {
        var d = features.Columns;
        var sums = new (Gram Gram, double[] Cross, double[] Right, int Patients)[cohort.FollowUp.StateCount];
        foreach (var i in patients)
        {
            foreach (var visit in visits[i])
            {
                if (visit.B2 == 0)
                    continue;
                ref var sum = ref sums[visit.State];
                if (sum.Patients++ == 0)
                    (sum.Gram, sum.Cross, sum.Right) = (new(d + 1), new double[d + 1], new double[d + 1]);
                sum.Gram.Add(visit.B2, features[i]);
                ShortVector.AddScaled(sum.Cross, visit.B3, features[i]);
                ShortVector.AddScaled(sum.Right, visit.BR, features[i]);
                (sum.Cross[d], sum.Right[d]) = (sum.Cross[d] + visit.B4, sum.Right[d] + visit.B2R);
            }
        }

        return Array.ConvertAll(sums, sum =>
        {
            if (sum.Patients == 0)
                return null;
            var perPatient = sum.Gram[0, 0] / sum.Patients;
            for (var c = 0; c <= d; c++)
            {
                sum.Gram[c, d] = sum.Cross[c];
                sum.Gram[c, c] +=
                    perPatient
                    * (
                        c == 0 ? 1e-3
                        : c == d ? 0.1
                        : Shrinkage * (d - 1)
                    );
            }

            return sum.Gram.Solve(sum.Right);
        });
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] FitMean(int[] patients, double[]?[] toCome)
    {
        var d = features.Columns;
        var (gram, right) = (new Gram(d), new double[d]);
        foreach (var i in patients)
        {
            gram.Add(1, features[i]);
            ShortVector.AddScaled(right, Outcome(i, toCome), features[i]);
        }

        for (var c = 0; c < d; c++)
            gram[c, c] += c == 0 ? 1e-12 : Shrinkage * (d - 1);
        return gram.Solve(right);
    }
}
