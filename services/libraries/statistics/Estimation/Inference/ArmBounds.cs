namespace Sojourn.Estimation;

/// <summary>
/// The single arms' values if every change that a visit showed happened as early as it can have, and as late. Neither
/// uses the panel model, and neither has the changes that nobody saw.
/// </summary>
internal sealed record ArmBounds(ArmEstimates Earliest, ArmEstimates Latest)
{
    /// <summary>Null unless states are seen only at visits.</summary>
    public static ArmBounds? Of(CensoringFit censoring)
    {
        if (censoring.Cohort.AsSeen is not { } seen)
            return null;

        ArmEstimates With(Cohort cohort) => new(new CensoringFit(cohort, censoring.Model, censoring.Weights));
        return new(With(seen.WithHistories(VisitBounds.Earliest(seen.Trial))), With(seen));
    }
}
