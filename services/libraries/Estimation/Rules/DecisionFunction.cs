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
internal sealed record GaussianFunction(double Intercept, double Sigma, Standardization Scaling, RowMatrix Support, double[] Coefficients) : DecisionFunction
{
    public override double Evaluate(ReadOnlySpan<double> covariates)
    {
        Span<double> z = stackalloc double[covariates.Length];
        Scaling.Apply(covariates, z);
        var value = Intercept;
        for (var j = 0; j < Coefficients.Length; j++)
        {
            var point = Support[j];
            var distance = 0.0;
            for (var c = 0; c < z.Length; c++)
                distance += (z[c] - point[c]) * (z[c] - point[c]);
            value += Coefficients[j] * Math.Exp(-Sigma * distance);
        }

        return value;
    }
}
