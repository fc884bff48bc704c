using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Sojourn.Estimation;

/// <summary>What a model leaves unexplained of some response.</summary>
internal sealed class Misfit
{
    /// <summary>A feature is already in a model that leaves less than this share of its variance.</summary>
    private const double LeastShareLeft = 1e-3;

    /// <summary>Keeps the projection on a design with collinear columns solvable.</summary>
    private const double Ridge = 1e-6;

    private readonly RowMatrix design;
    private readonly Cholesky<double> information;

    /// <param name="design">Patients × terms: what the model has fitted.</param>
    public Misfit(RowMatrix design, double[] residuals, double[] variances)
    {
        this.design = design;
        Residuals = residuals;
        Variances = variances;
        var gram = new Gram(design.Columns);
        for (var i = 0; i < design.Rows; i++)
            gram.Add(variances[i], design[i]);
        for (var c = 0; c < design.Columns; c++)
            gram[c, c] += Ridge * (1 + gram[c, c]);
        information = gram.ToMatrix().Cholesky();
    }

    public double[] Residuals { get; }

    /// <summary>The variance that the model expects of each residual.</summary>
    public double[] Variances { get; }

    /// <summary>That of getting an arm.</summary>
    public static Misfit OfArm(Cohort cohort, PropensityModel model, int arm)
    {
        var chances = Array.ConvertAll(cohort.PatientsIn(arm: null), patient => model.Probability(patient, arm));
        return new(
            model.Design,
            [.. cohort.ArmOf.Zip(chances, (own, chance) => (own == arm ? 1 : 0) - chance)],
            Array.ConvertAll(chances, chance => chance * (1 - chance))
        );
    }

    /// <summary>That of each arm; of two arms, which mirror each other, that of the treated one.</summary>
    public static Misfit[] OfContrasts(Cohort cohort, PropensityModel model) =>
        Array.ConvertAll(cohort.Arms.Contrasts.Indices, arm => OfArm(cohort, model, arm));

    /// <summary>
    /// The size of the score statistic for the part of a feature that the model's own terms do not explain (Neyman's
    /// C(α) test). It is standard normal if the model is right.
    /// </summary>
    /// <param name="feature">The array is used up.</param>
    public double Statistic(double[] feature, SamplingDesign sampling)
    {
        double Variance() => feature.Zip(Variances, (value, variance) => value * value * variance).Sum();

        var whole = Variance();
        var crossProducts = new double[design.Columns];
        for (var i = 0; i < feature.Length; i++)
            ShortVector.AddScaled(crossProducts, Variances[i] * feature[i], design[i]);
        var slopes = information.Solve(Vector<double>.Build.Dense(crossProducts)).AsArray();
        ShortVector.AddScaled(feature, -1, design.Times(slopes));

        var left = Variance();
        return left > LeastShareLeft * whole ? Math.Abs(sampling.ScoreStatistic(feature, Residuals, left)) : 0;
    }
}
