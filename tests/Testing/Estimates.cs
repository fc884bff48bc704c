using Sojourn.Estimation;

namespace Sojourn.Testing;

/// <summary>Short ways to single steps of an analysis.</summary>
internal static class Estimates
{
    public static bool IsTreated(this Cohort cohort, int patient) => cohort.ArmOf[patient] == Arms.TreatedIndex;

    /// <summary>The paper's estimate of the value of giving each patient some arm.</summary>
    public static InfluenceFunction PaperValue(
        this CensoringFit censoring,
        Preference preference,
        Func<int, int> armFor
    ) => PolicyEvaluator.OfPaper(censoring, preference).Value(new(armFor));

    public static Assessment[] Weigh(
        CensoringFit censoring,
        JudgedRule[] rules,
        Computation computation,
        double? level = null
    ) => new Evidence(censoring, computation, level).Weigh(rules);
}
