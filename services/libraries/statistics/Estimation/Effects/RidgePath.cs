using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;

namespace Sojourn.Estimation;

/// <summary>
/// Ridge regression: minimises (1/n) Σ (yᵢ − b − β′xᵢ)² + λ‖β‖². With the centred X (patients × terms), one
/// eigendecomposition X′X = Σₖ dₖvₖvₖ′ serves every λ, and gives leave-one-out in closed form.
/// </summary>
internal sealed class RidgePath
{
    /// <summary>A floor for 1 − h, so that a patient with a leverage of 1 does not cause a division by zero.</summary>
    private const double LeastDivisor = 1e-300;

    private readonly double[] y;
    private readonly double outcomeMean;
    private readonly double[] centres;

    /// <summary>dₖ.</summary>
    private readonly double[] eigenvalues;

    /// <summary>Terms × terms: row k is vₖ.</summary>
    private readonly RowMatrix axes;

    /// <summary>Terms × patients: row k is the principal component Xvₖ.</summary>
    private readonly RowMatrix components;

    /// <summary>(Xvₖ)′y.</summary>
    private readonly double[] projections;

    private RidgePath(RowMatrix x, double[] y)
    {
        var centring = Standardization.Of(x, rescale: false);
        var centred = centring.Apply(x);
        this.y = y;
        outcomeMean = y.Average();
        centres = centring.Centres;
        (eigenvalues, axes) = Decompose(centred);
        components = new RowMatrix(x.Columns, x.Rows);
        for (var k = 0; k < x.Columns; k++)
            centred.Times(axes[k]).CopyTo(components[k]);
        projections = components.Times(y);
    }

    /// <summary>A candidate for each λ. <paramref name="finish"/> turns a fit on x into the rule's function.</summary>
    public static Candidate[] Candidates(
        RowMatrix x,
        double[] y,
        double[] lambdas,
        double? sigma,
        Func<LinearFunction, DecisionFunction> finish
    )
    {
        var path = new RidgePath(x, y);
        (DecisionFunction Function, double Objective) FitToAll(double lambda)
        {
            var (fit, objective) = path.Fit(lambda);
            return (finish(fit), objective);
        }

        return Array.ConvertAll(lambdas, lambda => new Candidate(lambda, sigma, path.LeftOut(lambda), () =>
            FitToAll(lambda)
        ));
    }

    private static (double[] Eigenvalues, RowMatrix Axes) Decompose(RowMatrix centred)
    {
        var terms = centred.Columns;
        if (terms == 0)
            return ([], new RowMatrix(0, 0));

        var gram = new Gram(terms);
        for (var i = 0; i < centred.Rows; i++)
            gram.Add(1, centred[i]);
        var spectrum = gram.ToMatrix().Evd(Symmetricity.Symmetric);

        // Only rounding can make an eigenvalue negative.
        double[] values = [.. spectrum.EigenValues.Select(value => Math.Max(0, value.Real))];
        return (values, new RowMatrix(terms, terms, spectrum.EigenVectors.ToColumnMajorArray()));
    }

    /// <summary>
    /// A patient with leverage h is predicted, when left out, by (fit − h·y)/(1 − h). Refits have the divisor n − 1,
    /// so the fit and hᵢ = 1/n + Σₖ (xᵢ′vₖ)² / (dₖ + λ(n − 1)) have it too.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] LeftOut(double lambda)
    {
        var n = y.Length;
        var centredFit = new double[n];
        var slopeLeverage = new double[n];
        for (var k = 0; k < components.Rows; k++)
        {
            var inverse = 1 / (eigenvalues[k] + lambda * (n - 1));
            var component = components[k];
            ShortVector.AddScaled(centredFit, inverse * projections[k], component);
            for (var i = 0; i < component.Length; i++)
                slopeLeverage[i] += inverse * component[i] * component[i];
        }

        // Each prediction takes the place of the fit that it is made from.
        var predictions = centredFit;
        var interceptLeverage = 1.0 / n;
        for (var i = 0; i < n; i++)
        {
            var fit = outcomeMean + centredFit[i];
            var leverage = slopeLeverage[i] + interceptLeverage;
            var divisor = Math.Max(1 - slopeLeverage[i] - interceptLeverage, LeastDivisor);
            predictions[i] = (fit - leverage * y[i]) / divisor;
        }

        return predictions;
    }

    /// <summary>β = Σₖ vₖ·(Xvₖ)′y / (dₖ + λn), and the minimum is (Σ (yᵢ − ȳ)² − β′X′y) / n.</summary>
    private (LinearFunction Fit, double Objective) Fit(double lambda)
    {
        var slopes = new double[axes.Rows];
        var explained = 0.0;
        for (var k = 0; k < axes.Rows; k++)
        {
            var coefficient = projections[k] / (eigenvalues[k] + lambda * y.Length);
            ShortVector.AddScaled(slopes, coefficient, axes[k]);
            explained += coefficient * projections[k];
        }

        var intercept = outcomeMean - ShortVector.Dot(slopes, centres);
        var sumOfSquares = y.Sum(value => (value - outcomeMean) * (value - outcomeMean));
        return (new LinearFunction(intercept, slopes), (sumOfSquares - explained) / y.Length);
    }
}
