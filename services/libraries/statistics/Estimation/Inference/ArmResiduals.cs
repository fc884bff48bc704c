namespace Sojourn.Estimation;

/// <summary>
/// The part of a policy's value that comes from the patients who happened to get its arm at one decision. It is the sum
/// of their w·r/g, for the residual r and the probability g of that arm.
/// </summary>
/// <param name="Cohort">The patients of that decision. The arrays have an entry for each.</param>
/// <param name="Arms">The policy's arms.</param>
/// <param name="Weights">w, on the scale of an influence function; 0 for those who are not averaged over.</param>
/// <param name="Residuals">r, for the patients of every arm.</param>
internal sealed record ArmResiduals(
    Cohort Cohort,
    Preference Preference,
    int[] Arms,
    double[] Weights,
    double[] Residuals
)
{
    /// <summary>
    /// With this many effective patients behind it, a variance is known to about a tenth, and is taken as it is. Up to
    /// there the support fades in proportion.
    /// </summary>
    private const double EnoughPatients = 100;

    /// <summary>
    /// A variance may fall to this share of the pooled one. Arms of like size then keep Wald's interval.
    /// </summary>
    public const double LeastShareOfPooled = 0.9;

    /// <summary>Fewer events than this do not show how large one is.</summary>
    private const int FewestEvents = 5;

    /// <summary>
    /// What must be added to Σψ² for the difference from another policy. A small arm that by luck has no events shows
    /// no variance, just when it looks best. So the variance that it shows, Σ (w·r/g)² over those who got the arm, is
    /// held up by the one that it would have on average if the arms were alike, Σ (w·r)²/g over the patients of all
    /// arms. One typical event is spread over those patients too, since a subgroup may have none in any arm.
    /// </summary>
    public double Shortfall(ArmResiduals other)
    {
        bool Differs(int i) =>
            Arms[i] != other.Arms[i] ? Weights[i] + other.Weights[i] > 0 : Weights[i] != other.Weights[i];

        int[] differing = [.. Enumerable.Range(0, Arms.Length).Where(Differs)];
        var own = MomentsOver(differing);
        var others = other.MomentsOver(differing);
        var pooled = own.Pooled + others.Pooled;
        var shortfall = LeastShareOfPooled * pooled - own.Shown - others.Shown;
        if (shortfall <= 0)
            return 0;
        var effectivePatients = pooled * pooled / (own.PooledFourth + others.PooledFourth);
        return shortfall * Math.Max(0, 1 - effectivePatients / EnoughPatients);
    }

    private (double Shown, double Pooled, double PooledFourth) MomentsOver(int[] patients)
    {
        var ofEvent = SquareOfTypicalEvent();
        var shown = 0.0;
        var pooled = 0.0;
        var pooledFourth = 0.0;
        foreach (var i in patients)
        {
            var chance = Cohort.PropensityModel.Probability(i, Arms[i]);
            var weight = Weights[i] * Weights[i] / (chance * chance);
            var square = Residuals[i] * Residuals[i];
            shown += Cohort.ArmOf[i] == Arms[i] ? weight * square : 0;
            pooled += chance * weight * (square + ofEvent / patients.Length);
            pooledFourth += chance * weight * weight * (square * square + ofEvent * ofEvent / patients.Length);
        }

        return (shown, pooled, pooledFourth);
    }

    /// <summary>
    /// Σr⁴/Σr², which the many small residuals of patients without an event hardly move. With next to no events it is
    /// at least that of the worst event, halfway to τ.
    /// </summary>
    private double SquareOfTypicalEvent()
    {
        var squares = ShortVector.Dot(Residuals, Residuals);
        var typical = squares > 0 ? Residuals.Sum(r => r * r * r * r) / squares : 0;
        var hasEvents = Enumerable.Range(0, Cohort.Count).Where(ChangesWorth).Skip(FewestEvents - 1).Any();
        var halfway = Cohort.Tau / 2 * (Preference.Values.Max() - Preference.Values.Min());
        return hasEvents ? typical : Math.Max(typical, halfway * halfway);
    }

    /// <summary>At a second decision, the state in which patients wait for it does not count.</summary>
    private bool ChangesWorth(int patient)
    {
        var (starts, _, states) = Cohort.FollowUp.Paths;
        var first = starts[patient] + (Cohort.Settings.DecisionState is null ? 0 : 1);
        return states[first..starts[patient + 1]]
            .Any(state => Preference.Values[state] != Preference.Values[states[first]]);
    }
}
