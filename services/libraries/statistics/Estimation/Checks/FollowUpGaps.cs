using MathNet.Numerics.Distributions;

namespace Sojourn.Estimation;

/// <summary>
/// An arm or a subgroup whose follow-up all but ends before τ, so that no model can recover the rest of its value.
/// </summary>
/// <param name="Arm">Its arm; null for all.</param>
/// <param name="Subgroup">Null for the whole arm.</param>
/// <param name="Time">When its follow-up all but ends.</param>
/// <param name="StillFollowed">How many of its patients are followed beyond that.</param>
/// <param name="UnseenTime">
/// The time until τ that is then left to its patients who are not absorbed, per patient of the arm or arms.
/// </param>
/// <param name="SoundUntil">The time up to which its censoring weights are not extreme.</param>
internal sealed record FollowUpGap(
    int? Arm,
    Subgroup? Subgroup,
    double Time,
    int StillFollowed,
    double UnseenTime,
    double SoundUntil
)
{
    /// <summary>
    /// The group's longest follow-up if nobody in it reaches τ, and otherwise the time beyond which only a few are
    /// left.
    /// </summary>
    public (double Time, int StillFollowed) Extent(Cohort cohort)
    {
        var patients = cohort.PatientsIn(Arm, Subgroup is null ? [] : [Subgroup]);
        var longest = patients.Max(i => cohort.FollowUp.Ends[i]);
        return longest < cohort.Tau ? (longest, 0) : (Time, StillFollowed);
    }
}

/// <summary>Looks for gaps in follow-up, in each arm and in every subgroup by one covariate.</summary>
internal sealed class FollowUpGaps(Cohort cohort)
{
    /// <summary>
    /// A group is hardly followed when this few are left, or this share of it, and their weights are extreme.
    /// </summary>
    private const int FewPatients = 2;

    private const double FewShare = 0.01;

    /// <summary>How often chance alone may give a gap in any of the subgroups.</summary>
    private const double Level = 0.002;

    private readonly FollowUp followUp = cohort.FollowUp;

    public List<FollowUpGap> Find()
    {
        List<FollowUpGap> gaps = [];
        if (cohort.CensoredCount == 0)
            return gaps;

        foreach (var arm in cohort.Arms.Indices)
        {
            var patients = cohort.SizeOf(arm);
            if (EndOfFollowUp(i => cohort.ArmOf[i] == arm, patients) is { } end)
                gaps.Add(Gap(arm, null, end, share: 1));
        }

        var candidates =
            cohort.BinnedColumns.Sum(column => 2 * column.Splits().Count()) * cohort.Arms.AllAndEach.Length;
        foreach (var column in cohort.BinnedColumns)
        {
            foreach (var arm in cohort.Arms.AllAndEach)
                gaps.AddRange(InSubgroups(column, arm, Level / candidates));
        }

        return gaps;
    }

    private static int Few(int patients) => Math.Max(FewPatients, (int)(FewShare * patients));

    private IEnumerable<FollowUpGap> InSubgroups(BinnedColumn column, int? arm, double level)
    {
        bool IsInArm(int patient) => cohort.IsIn(arm, patient);
        var sizes = new int[column.BinCount];
        var complete = new int[column.BinCount];
        for (var i = 0; i < cohort.Count; i++)
        {
            if (!IsInArm(i))
                continue;
            sizes[column.Bins[i]]++;
            complete[column.Bins[i]] += followUp.Endings[i] == Ending.Complete ? 1 : 0;
        }

        foreach (var subgroup in column.Splits().SelectMany(side => new[] { side, side.Others }))
        {
            int Total(int[] byBin) => byBin.Where((_, bin) => subgroup.HasBin(bin)).Sum();
            var patients = Total(sizes);
            if (
                Total(complete) > Few(patients)
                || EndOfFollowUp(i => IsInArm(i) && subgroup.Contains(i), patients) is not { } end
            )
            {
                continue;
            }

            // Had they been censored as everyone was, how likely is it that so few would be left?
            var everyone = Curves(IsInArm, sizes.Sum()).TakeWhile(point => point.Time <= end.Last.Time);
            var chanceFollowed = everyone.Last().Followed;
            var notAbsorbed = (int)Math.Round(patients * end.Last.Surviving);
            if (notAbsorbed > end.Last.Left && Binomial.CDF(chanceFollowed, notAbsorbed, end.Last.Left) < level)
                yield return Gap(arm, subgroup, end, (double)patients / sizes.Sum());
        }
    }

    private FollowUpGap Gap(int? arm, Subgroup? subgroup, (CurvePoint Last, double SoundUntil) end, double share)
    {
        var unseenTime = share * end.Last.Surviving * (cohort.Tau - end.Last.Time);
        return new(arm, subgroup, end.Last.Time, end.Last.Left, unseenTime, end.SoundUntil);
    }

    /// <summary>
    /// The first time at which few are left and their weights are extreme; null if there is none before τ.
    /// </summary>
    private (CurvePoint Last, double SoundUntil)? EndOfFollowUp(Func<int, bool> isMember, int patients)
    {
        double? soundUntil = null;
        foreach (var point in Curves(isMember, patients))
        {
            if (point.Followed > 1 / CensoringDiagnostics.ExtremeWeight)
                continue;
            soundUntil ??= point.Time;
            if (point.Left <= Few(patients))
                return (point, soundUntil.Value);
        }

        return null;
    }

    /// <summary>
    /// A group's Kaplan–Meier curves of absorption and of censoring, just after each time before τ at which one of it
    /// leaves.
    /// </summary>
    private IEnumerable<CurvePoint> Curves(Func<int, bool> isMember, int patients)
    {
        var point = new CurvePoint(0, patients, Surviving: 1, Followed: 1);
        var order = followUp.Order;
        for (var k = 0; k < order.Length && followUp.Endings[order[k]] != Ending.Complete; )
        {
            var time = followUp.Ends[order[k]];
            var absorbed = 0;
            var censored = 0;
            for (; k < order.Length && followUp.Ends[order[k]] == time; k++)
            {
                if (!isMember(order[k]))
                    continue;
                absorbed += followUp.Endings[order[k]] == Ending.Absorbed ? 1 : 0;
                censored += followUp.Endings[order[k]] == Ending.Censored ? 1 : 0;
            }

            if (absorbed + censored == 0)
                continue;
            var surviving = point.Surviving * (1 - (double)absorbed / point.Left);
            var followed =
                censored == 0 ? point.Followed : point.Followed * (1 - (double)censored / (point.Left - absorbed));
            point = new(time, point.Left - absorbed - censored, surviving, followed);
            yield return point;
        }
    }

    /// <param name="Left">The number of patients who are still followed and not absorbed.</param>
    /// <param name="Surviving">The chance of not being absorbed.</param>
    /// <param name="Followed">The chance of not being censored.</param>
    private readonly record struct CurvePoint(double Time, int Left, double Surviving, double Followed);
}
