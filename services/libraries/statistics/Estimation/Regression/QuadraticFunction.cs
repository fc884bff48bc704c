using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>How a term is standardised. Beyond its limits it counts as at them, so nothing is extrapolated.</summary>
internal readonly record struct TermScale(double Lower, double Upper, double Centre, double Scale)
{
    public double Apply(double value) => (Math.Clamp(value, Lower, Upper) - Centre) / Scale;
}

/// <summary>A coefficient times one standardised term, or times the product of two, which may be the same.</summary>
/// <param name="Second">The second term; <see cref="None"/> if there is only one.</param>
internal readonly record struct Monomial(double Coefficient, int First, int Second = Monomial.None)
{
    public const int None = -1;
}

/// <summary>f = b + Σ βⱼzⱼ + Σ γⱼₖzⱼzₖ, for the standardised terms z.</summary>
internal sealed record QuadraticFunction(double Intercept, TermScale[] Scales, Monomial[] Monomials) : DecisionFunction
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Evaluate(ReadOnlySpan<double> covariates)
    {
        Span<double> z = stackalloc double[Scales.Length];
        for (var term = 0; term < z.Length; term++)
            z[term] = Scales[term].Apply(covariates[term]);

        var value = Intercept;
        foreach (var (coefficient, first, second) in Monomials)
            value += coefficient * z[first] * (second == Monomial.None ? 1 : z[second]);
        return value;
    }
}
