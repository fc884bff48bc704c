using System.Numerics.Tensors;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>The f of a rule, as a function of the encoded covariates in the user's units.</summary>
internal abstract record DecisionFunction
{
    /// <summary>With binary covariates f is often exactly 0, which must mean "treat" whatever the rounding.</summary>
    public static bool Treats(double value) => value > -1e-6;

    public abstract double Evaluate(ReadOnlySpan<double> covariates);

    public bool[] Decide(RowMatrix design)
    {
        var decisions = new bool[design.Rows];
        for (var i = 0; i < decisions.Length; i++)
            decisions[i] = Treats(Evaluate(design[i]));
        return decisions;
    }
}

/// <summary>f = b + β′z.</summary>
internal sealed record LinearFunction(double Intercept, double[] Slopes) : DecisionFunction
{
    public override double Evaluate(ReadOnlySpan<double> covariates) => Intercept + ShortVector.Dot(Slopes, covariates);

    /// <summary>The same function of the columns before they were standardised.</summary>
    public LinearFunction InUnitsOf(Standardization scaling)
    {
        double[] slopes = [.. Slopes.Select((slope, c) => slope / scaling.Scales[c])];
        return new(Intercept - ShortVector.Dot(slopes, scaling.Centres), slopes);
    }
}

/// <summary>f = b + Σ sⱼ·exp(−σ‖z − zⱼ‖²), where z is standardised and the support points zⱼ are already.</summary>
internal sealed record GaussianFunction(
    double Intercept,
    double Sigma,
    Standardization Scaling,
    RowMatrix Support,
    double[] Coefficients
) : DecisionFunction
{
    private readonly double[][] columns =
    [
        .. Enumerable
            .Range(0, Support.Columns)
            .Select(c => Enumerable.Range(0, Support.Rows).Select(j => Support[j][c]).ToArray()),
    ];

    public override double Evaluate(ReadOnlySpan<double> covariates)
    {
        const int batch = 256;
        Span<double> z = stackalloc double[covariates.Length],
            buffer = stackalloc double[2 * batch];
        Scaling.Apply(covariates, z);
        var value = Intercept;
        for (var first = 0; first < Coefficients.Length; first += batch)
        {
            var exponents = buffer[..Math.Min(batch, Coefficients.Length - first)];
            var differences = buffer.Slice(batch, exponents.Length);
            exponents.Clear();
            for (var c = 0; c < z.Length; c++)
            {
                TensorPrimitives.Subtract(columns[c].AsSpan(first, exponents.Length), z[c], differences);
                TensorPrimitives.MultiplyAdd(differences, differences, exponents, exponents);
            }

            ShortVector.Scale(exponents, -Sigma);
            TensorPrimitives.Exp(exponents, exponents);
            value += ShortVector.Dot(exponents, Coefficients.AsSpan(first));
        }

        return value;
    }
}

/// <summary>f is the mean gain from treatment in the patient's leaf. Share is the part of the fitted patients under this node.</summary>
internal abstract record TreeFunction(double Gain, double Share) : DecisionFunction;

internal sealed record TreeLeaf(double Gain, double Share) : TreeFunction(Gain, Share)
{
    public override double Evaluate(ReadOnlySpan<double> covariates) => Gain;
}

internal sealed record TreeSplit(int Term, double Threshold, TreeFunction AtMost, TreeFunction Above)
    : TreeFunction(
        (AtMost.Gain * AtMost.Share + Above.Gain * Above.Share) / (AtMost.Share + Above.Share),
        AtMost.Share + Above.Share
    )
{
    public override double Evaluate(ReadOnlySpan<double> covariates) =>
        (covariates[Term] <= Threshold ? AtMost : Above).Evaluate(covariates);
}
