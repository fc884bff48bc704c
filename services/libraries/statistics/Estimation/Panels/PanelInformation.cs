using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Sojourn.Estimation;

/// <summary>
/// The penalised information of the panel model, ready for solving. The arms are tied only through the shared values of
/// <see cref="PanelPrior"/>, so the work is that of one small system for each arm and one more. It is thread-safe.
/// </summary>
internal sealed class PanelInformation
{
    // With the prior's precisions S and D as diagonal matrices, and Iₐ the information in arm a:
    // D itself, the factor of each Iₐ + D, and that of the Schur complement S + Σₐ[D − D(Iₐ + D)⁻¹D].
    private readonly Vector<double> armPrecisions;
    private readonly Cholesky<double>[] ofArm;
    private readonly Cholesky<double> ofShared;

    public PanelInformation(Gram[] byArm, PanelPrior prior)
    {
        armPrecisions = Vector<double>.Build.Dense(prior.ArmPrecisions);
        var departures = Matrix<double>.Build.DenseOfDiagonalArray(prior.ArmPrecisions);
        ofArm = Array.ConvertAll(byArm, information => (information.ToMatrix() + departures).Cholesky());

        var complement = Matrix<double>.Build.DenseOfDiagonalArray(prior.SharedPrecisions);
        foreach (var factor in ofArm)
        {
            var solved = factor.Solve(departures);
            complement += departures - solved.MapIndexed((row, _, value) => armPrecisions[row] * value);
        }

        ofShared = complement.Cholesky();
    }

    /// <summary>The inverse of the information times a vector that is laid out with a row for each arm.</summary>
    public RowMatrix Solve(RowMatrix right)
    {
        var rights = new Vector<double>[right.Rows];
        var pull = Vector<double>.Build.Dense(right.Columns);
        for (var arm = 0; arm < right.Rows; arm++)
        {
            rights[arm] = Vector<double>.Build.Dense(right[arm].ToArray());
            pull += armPrecisions.PointwiseMultiply(ofArm[arm].Solve(rights[arm]));
        }

        // μ = complement⁻¹ Σₐ D(Iₐ + D)⁻¹gₐ, and then xₐ = (Iₐ + D)⁻¹(gₐ + Dμ).
        var towardsShared = armPrecisions.PointwiseMultiply(ofShared.Solve(pull));
        var solution = new RowMatrix(right.Rows, right.Columns);
        for (var arm = 0; arm < right.Rows; arm++)
            ofArm[arm].Solve(rights[arm] + towardsShared).AsArray().CopyTo(solution[arm]);
        return solution;
    }
}
