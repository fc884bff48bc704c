namespace Sojourn.Estimation;

/// <summary>A policy's value, that of each single arm or regime, and the policy's gain over each.</summary>
internal sealed record PolicyValues(ValueEstimate Rule, ValueEstimate[] Fixed, ValueEstimate[] Gains);

/// <summary>What one estimator makes of a policy for each preference, as two simultaneous families.</summary>
/// <param name="Rules">For each preference in turn, the value V(d) and then its gain over each fixed choice.</param>
/// <param name="Fixed">For each preference in turn, the value of each fixed choice.</param>
internal sealed record ValueFamilies(EstimateFamily Rules, EstimateFamily Fixed)
{
    /// <summary>Values one or more sets of policies beside the fixed choices, whose family they share.</summary>
    /// <param name="evaluators">One for each preference.</param>
    /// <param name="policySets">Each has a policy for each preference.</param>
    public static ValueFamilies[] Of(PolicyEvaluator[] evaluators, Policy[][] policySets, Computation computation)
    {
        var cohort = evaluators[0].Cohort;
        var fixedPolicies = cohort.FixedPolicies;
        var perPreference = policySets.Length + fixedPolicies.Length;
        var values = Array.ConvertAll(evaluators, _ => new InfluenceFunction[perPreference]);
        computation.For(evaluators.Length * perPreference, task =>
        {
            var (r, k) = Math.DivRem(task, perPreference);
            var policy = k < policySets.Length ? policySets[k][r] : fixedPolicies[k - policySets.Length];
            values[r][k] = evaluators[r].Value(policy);
        });

        var ofFixed = EstimateFamily.Of(cohort, [.. values.SelectMany(own => own[policySets.Length..])]);
        ValueFamilies OfSet(int set)
        {
            var withGains = values.SelectMany(own => own[policySets.Length..].Select(own[set].Minus).Prepend(own[set]));
            return new(EstimateFamily.Of(cohort, [.. withGains]), ofFixed);
        }

        return [.. Enumerable.Range(0, policySets.Length).Select(OfSet)];
    }

    /// <summary>Both families' intervals, preference by preference.</summary>
    /// <inheritdoc cref="EstimateFamily.Intervals"/>
    public PolicyValues[] Intervals(bool areSimultaneous = true)
    {
        var rules = Rules.Intervals(areSimultaneous);
        var choices = Fixed.Intervals(areSimultaneous);

        // Each preference has one member more in the first family than in the second.
        var choiceCount = choices.Length / (rules.Length - choices.Length);
        return
        [
            .. rules
                .Chunk(1 + choiceCount)
                .Zip(choices.Chunk(choiceCount), (own, each) => new PolicyValues(own[0], each, own[1..])),
        ];
    }
}
