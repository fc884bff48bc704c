using MathNet.Numerics;

namespace Sojourn.Estimation;

/// <summary>A subgroup that is censored otherwise than a model expects.</summary>
/// <param name="Arm">The arm in which it is; null for all.</param>
/// <param name="Evidence">−log p, where p allows for all the subgroups that were tried.</param>
internal sealed record CensoredSubgroup(Subgroup Subgroup, int? Arm, double Evidence);

/// <summary>
/// Score tests of whether a group of stays is censored as some fitted hazards expect. One test sums observed less
/// expected over all time, as the log-rank test does. Another sums within each of a few periods, to find a group that
/// leaves less at first and more later. Evidence is −log p, which stays finite where p would round to 0.
/// </summary>
internal sealed class CensoringResiduals
{
    private const int MostPeriods = 4;

    private readonly Cohort cohort;
    private readonly BaselineHazard[] hazards;

    /// <summary>When each period ends. They hold about equally many censorings.</summary>
    private readonly double[] periodEnds;

    public CensoringResiduals(Cohort cohort, IEnumerable<BaselineHazard> fitted)
    {
        this.cohort = cohort;
        hazards = [.. fitted.Where(hazard => hazard.RiskSets.EventCount > 0)];
        double[] times =
        [
            .. hazards.SelectMany(hazard => hazard.Stays).Where(stay => stay.EndsInEvent).Select(stay => stay.To),
        ];
        Array.Sort(times);
        var periods = Enumerable.Range(1, Math.Min(MostPeriods, times.Length)).ToArray();
        periodEnds = [.. periods.Select(k => times[(long)k * times.Length / periods.Length - 1]).Distinct()];
        DesignEffect = cohort.Sampling.IsClustered ? cohort.Sampling.DesignEffect(ByPatient()) : 1;
    }

    /// <summary>
    /// How much more the censorings vary than they would if the patients of a cluster were independent.
    /// </summary>
    public double DesignEffect { get; }

    /// <summary>The evidence in a χ². Where p rounds to 0, half the statistic is near enough.</summary>
    public static double MinusLogP(double chiSquare, int degrees)
    {
        var p = SpecialFunctions.GammaUpperRegularized(degrees / 2.0, Math.Max(0, chiSquare) / 2);
        return p > 0 ? -Math.Log(p) : chiSquare / 2;
    }

    /// <summary>The evidence that censoring differs between the arms.</summary>
    public double OnArm()
    {
        var table = Tabulate(_ => 0, bins: 1);
        var tested = cohort.Arms.Contrasts.Indices;
        return tested.Max(arm => Evidence(table, InGroup(arm, _ => true))) - Math.Log(tested.Length);
    }

    /// <summary>The evidence that censoring differs in some state, in all arms or in one.</summary>
    public double OnState()
    {
        var states = cohort.FollowUp.Paths.States;
        var count = cohort.FollowUp.StateCount;
        int[] living = [.. Enumerable.Range(0, count).Where(state => !cohort.Trial.States[state].Absorbing)];
        if (living.Length < 2)
            return 0;

        // Of two states, one is the other's mirror image.
        var tested = living.Length == 2 ? living[..1] : living;
        var table = Tabulate(stay => states[stay.Entry], count);
        double[] evidence =
        [
            .. cohort.Arms.AllAndEach.SelectMany(
                _ => tested,
                (arm, state) => Evidence(table, InGroup(arm, bin => bin == state))
            ),
        ];
        return Math.Max(0, evidence.Max() - Math.Log(evidence.Length));
    }

    /// <summary>Every subgroup by one covariate, within each of the given arms, the most evident first.</summary>
    public IEnumerable<CensoredSubgroup> OnSubgroups(int?[] arms)
    {
        List<CensoredSubgroup> found = [];
        foreach (var column in hazards.Length > 0 ? cohort.BinnedColumns : [])
        {
            var table = Tabulate(stay => column.Bins[stay.Patient], column.BinCount);
            foreach (var subgroup in column.Splits())
            {
                found.AddRange(
                    arms.Select(arm => new CensoredSubgroup(
                        subgroup,
                        arm,
                        Evidence(table, InGroup(arm, subgroup.HasBin))
                    ))
                );
            }
        }

        var bonferroni = Math.Log(found.Count);
        return found
            .OrderByDescending(each => each.Evidence)
            .Select(each => each with { Evidence = each.Evidence - bonferroni });
    }

    /// <summary>Each patient's observed less expected censorings.</summary>
    private double[] ByPatient()
    {
        var residuals = new double[cohort.Count];
        foreach (var hazard in hazards)
        {
            foreach (var stay in hazard.Stays)
            {
                var observed = stay.EndsInEvent ? hazard.OfEvent(stay.Patient, stay.LastAtRisk).Score : 0;
                residuals[stay.Patient] += observed - hazard.Exposure(stay, stay.LastAtRisk);
            }
        }

        return residuals;
    }

    /// <summary>Whether a row of a table belongs to an arm, or for null to any, and to one of some bins.</summary>
    private Func<int, bool> InGroup(int? arm, Func<int, bool> hasBin) =>
        row => hasBin(row / cohort.Arms.Count) && (arm is null || arm == row % cohort.Arms.Count);

    /// <summary>
    /// A χ² on one degree of freedom. The third of the score in the divisor is from Bernstein's inequality: without
    /// it, two or three censorings where a tenth of one was expected would look like proof.
    /// </summary>
    private static double ChiSquare(Residual residual) =>
        residual.Score == 0 ? 0 : residual.Score * residual.Score / (residual.Variance + Math.Abs(residual.Score) / 3);

    /// <summary>
    /// For each hazard, a table with a row for each arm within each bin, and a column for each period.
    /// </summary>
    private Residual[][,] Tabulate(Func<Stay, int> binOf, int bins) => Array.ConvertAll(hazards, hazard =>
        {
            var table = new Residual[bins * cohort.Arms.Count, periodEnds.Length];
            var lastCuts = Array.ConvertAll(periodEnds, hazard.Grid.PieceOf);
            foreach (ref readonly var stay in hazard.Stays.AsSpan())
            {
                var row = binOf(stay) * cohort.Arms.Count + cohort.ArmOf[stay.Patient];
                var exposedBefore = 0.0;
                for (var period = 0; period < lastCuts.Length; period++)
                {
                    var exposed = hazard.Exposure(stay, lastCuts[period]);
                    table[row, period] += new Residual(exposedBefore - exposed, exposed - exposedBefore);
                    exposedBefore = exposed;
                    if (lastCuts[period] < stay.LastAtRisk)
                        continue;
                    var ofEvent = stay.EndsInEvent ? hazard.OfEvent(stay.Patient, stay.LastAtRisk) : default;
                    table[row, period] += new Residual(ofEvent.Score, ofEvent.Curvature);
                    break;
                }
            }

            return table;
        });

    private double Evidence(Residual[][,] tables, Func<int, bool> hasRow)
    {
        if (tables.Length == 0)
            return 0;
        var isInside = Enumerable.Range(0, tables[0].GetLength(0)).Select(hasRow).ToArray();
        var overall = default(Residual);
        var byPeriod = 0.0;
        for (var period = 0; period < periodEnds.Length; period++)
        {
            var inPeriod = default(Residual);
            foreach (var table in tables)
                inPeriod += OfGroup(table, isInside, period);
            overall += inPeriod;
            byPeriod += ChiSquare(inPeriod);
        }

        var better = Math.Max(
            MinusLogP(ChiSquare(overall) / DesignEffect, 1),
            MinusLogP(byPeriod / DesignEffect, periodEnds.Length)
        );
        return Math.Max(0, better - Math.Log(2));
    }

    /// <summary>
    /// The group's score, with the variance that is left when the baseline is estimated from group and rest together.
    /// </summary>
    private static Residual OfGroup(Residual[,] table, bool[] isInside, int period)
    {
        var inside = default(Residual);
        var outside = default(Residual);
        for (var row = 0; row < isInside.Length; row++)
        {
            if (isInside[row])
                inside += table[row, period];
            else
                outside += table[row, period];
        }

        if (inside.Variance == 0 || outside.Variance == 0)
            return default;
        return inside with { Variance = inside.Variance * outside.Variance / (inside.Variance + outside.Variance) };
    }

    /// <summary>Observed less expected censorings, and the variance of that.</summary>
    private readonly record struct Residual(double Score, double Variance)
    {
        public static Residual operator +(Residual a, Residual b) => new(a.Score + b.Score, a.Variance + b.Variance);
    }
}
