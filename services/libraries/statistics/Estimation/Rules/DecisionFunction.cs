using System.Numerics.Tensors;

namespace Sojourn.Estimation;

/// <summary>The f of a rule, as a function of the encoded covariates in the user's units.</summary>
internal abstract record DecisionFunction
{
    /// <summary>The function that predicts each contrast. With two arms that is f itself.</summary>
    public virtual DecisionFunction[] ByContrast => [this];

    /// <summary>The rule that follows from a function for each contrast.</summary>
    public static DecisionFunction From(IEnumerable<DecisionFunction> byContrast) =>
        byContrast.ToArray() switch
        {
            [var only] => only,
            var several => new BestArm(several),
        };

    public abstract double Evaluate(ReadOnlySpan<double> covariates);

    /// <summary>A patient's predicted gain in each contrast.</summary>
    public double[] Gains(ReadOnlySpan<double> covariates)
    {
        var functions = ByContrast;
        var gains = new double[functions.Length];
        for (var contrast = 0; contrast < gains.Length; contrast++)
            gains[contrast] = functions[contrast].Evaluate(covariates);
        return gains;
    }

    public virtual int ArmFor(ReadOnlySpan<double> covariates) => ArmChoice.ArmFor(Evaluate(covariates));

    /// <summary>The arm for each patient.</summary>
    public int[] Decide(RowMatrix design)
    {
        var arms = new int[design.Rows];
        for (var i = 0; i < arms.Length; i++)
            arms[i] = ArmFor(design[i]);
        return arms;
    }
}

/// <summary>A rule for several arms. f is the lead of the arm that it gives over the next best.</summary>
/// <param name="ByArm">For each arm, its predicted gain over the mean of all.</param>
internal sealed record BestArm(DecisionFunction[] ByArm) : DecisionFunction
{
    public override DecisionFunction[] ByContrast => ByArm;

    public override double Evaluate(ReadOnlySpan<double> covariates) =>
        ArmChoice.DecisionValue(Gains(covariates), Enumerable.Range(0, ByArm.Length));

    public override int ArmFor(ReadOnlySpan<double> covariates) => ArmChoice.ArmFor(Gains(covariates));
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
    /// <summary>Support points are taken this many at a time, which fits the stack and the first cache.</summary>
    private const int Batch = 256;

    // The support points by column, so that one vector instruction handles several points.
    private readonly double[][] columns = [.. Enumerable.Range(0, Support.Columns).Select(Support.Column)];

    public override double Evaluate(ReadOnlySpan<double> covariates)
    {
        Span<double> z = stackalloc double[covariates.Length];
        Span<double> buffer = stackalloc double[2 * Batch];
        Scaling.Apply(covariates, z);
        var value = Intercept;
        for (var first = 0; first < Coefficients.Length; first += Batch)
        {
            var exponents = buffer[..Math.Min(Batch, Coefficients.Length - first)];
            var differences = buffer.Slice(Batch, exponents.Length);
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

/// <summary>
/// f is the mean gain from treatment in the patient's leaf. Share is the part of the fitted patients under this node.
/// </summary>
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
