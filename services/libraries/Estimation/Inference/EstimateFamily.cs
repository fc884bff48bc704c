using MathNet.Numerics.LinearAlgebra;

namespace Sojourn.Estimation;

/// <summary>Estimates with their covariance, whose intervals hold together.</summary>
internal sealed record EstimateFamily(double[] Estimates, Matrix<double> Covariance)
{
    public static EstimateFamily Of(InfluenceFunction[] members)
    {
        var covariance = Matrix<double>.Build.Dense(members.Length, members.Length);
        for (var a = 0; a < members.Length; a++)
        {
            for (var b = 0; b <= a; b++)
                covariance[a, b] = covariance[b, a] = members[a].Covariance(members[b]);
        }

        return new(Array.ConvertAll(members, member => member.Estimate), covariance);
    }

    /// <summary>V(d), V(d) − V(all treated) and V(d) − V(all control) of each rule in turn; <paramref name="arms"/> has two entries for each.</summary>
    public static EstimateFamily OfRules(InfluenceFunction[] rules, InfluenceFunction[] arms) =>
        Of([.. rules.SelectMany((rule, r) => new[] { rule, rule.Minus(arms[2 * r]), rule.Minus(arms[2 * r + 1]) })]);

    public static ValueTable Table(ValueEstimate[] rules, ValueEstimate[] arms) =>
        new(
            rules[0].CriticalValue,
            [
                .. Enumerable
                    .Range(0, rules.Length / 3)
                    .Select(r => new RuleValues(
                        rules[3 * r],
                        arms[2 * r],
                        arms[2 * r + 1],
                        rules[3 * r + 1],
                        rules[3 * r + 2]
                    )),
            ]
        );

    /// <param name="tau">The scale against which a tiny standard error is taken for rounding, and so for none.</param>
    /// <param name="seed">Seeds the critical value; null where only pointwise intervals will be read.</param>
    public ValueEstimate[] Intervals(double tau, ulong? seed)
    {
        if (!Estimates.All(double.IsFinite) || !Covariance.ForAll(double.IsFinite))
            throw new InputException(
                "The values or their variances are too large to compute. Check the times, the covariates and τ for a miscoded value."
            );
        var errors = Array.ConvertAll(Covariance.Diagonal().ToArray(), variance =>
            Math.Sqrt(variance) > 1e-12 * tau ? Math.Sqrt(variance) : 0
        );
        var critical = seed is null
            ? double.PositiveInfinity
            : SimultaneousBand.CriticalValue(
                Covariance.MapIndexed((a, b, value) => errors[a] * errors[b] > 0 ? value : 0),
                seed.Value
            );
        return
        [
            .. Estimates.Select(
                (estimate, j) => new ValueEstimate(Math.Abs(estimate) > 1e-12 * tau ? estimate : 0, errors[j], critical)
            ),
        ];
    }
}
