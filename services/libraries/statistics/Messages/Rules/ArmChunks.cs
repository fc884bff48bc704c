using Sojourn.Estimation;
using StoredRule = Sojourn.Messages.Chunked<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;

namespace Sojourn.Messages;

/// <summary>
/// Stores the arms that rules give to a cohort's patients, in the order of their ids. Of two arms, it stores whether
/// each patient is treated.
/// </summary>
internal static class ArmChunks
{
    public static V1.RuleChunk[] WriteFitted(RuleFit fit) =>
        [
            .. Write(fit.Arms, fit.Cohort, chunk => chunk.Treats, chunk => chunk.Arms),
            .. Write(fit.Learned.LeftOut!, fit.Cohort, chunk => chunk.TreatsLeftOut, chunk => chunk.ArmsLeftOut),
        ];

    /// <param name="withValues">Whether the decision values are predicted gains, and so worth keeping.</param>
    public static V1.RuleChunk[] WriteValidation(ValidationDecisions decisions, Cohort cohort, bool withValues) =>
        [
            .. Write(decisions.Arms, cohort, chunk => chunk.TreatsInValidation, chunk => chunk.ArmsInValidation),
            .. Split(withValues ? decisions.Values : [], cohort, chunk => chunk.ValuesInValidation),
            .. Split(decisions.SecondArms, cohort, chunk => chunk.SecondArmsInValidation),
        ];

    public static (int[] Fitted, int[] LeftOut) ReadFitted(StoredRule rule, Cohort cohort) =>
        (
            Read(rule, cohort, chunk => chunk.Treats, chunk => chunk.Arms),
            Read(rule, cohort, chunk => chunk.TreatsLeftOut, chunk => chunk.ArmsLeftOut)
        );

    /// <summary>Null if the rule came without its validation.</summary>
    public static ValidationDecisions? ReadValidation(StoredRule rule, Cohort cohort)
    {
        var arms = Read(rule, cohort, chunk => chunk.TreatsInValidation, chunk => chunk.ArmsInValidation);
        var values = Join(rule, cohort, chunk => chunk.ValuesInValidation);
        return arms is [] ? null : new(arms, values, Join(rule, cohort, chunk => chunk.SecondArmsInValidation));
    }

    private static IEnumerable<V1.RuleChunk> Write(
        int[] arms,
        Cohort cohort,
        Field<bool> ofTwo,
        Field<int> ofSeveral
    ) =>
        cohort.Arms.AreSeveral
            ? Split(arms, cohort, ofSeveral)
            : Split(Array.ConvertAll(arms, arm => arm == Arms.TreatedIndex), cohort, ofTwo);

    private static int[] Read(StoredRule rule, Cohort cohort, Field<bool> ofTwo, Field<int> ofSeveral) =>
        cohort.Arms.AreSeveral
            ? Join(rule, cohort, ofSeveral)
            : Array.ConvertAll(Join(rule, cohort, ofTwo), Arms.IndexOf);

    private static IEnumerable<V1.RuleChunk> Split<T>(T[] values, Cohort cohort, Field<T> field) =>
        cohort
            .Order.ToIdOrder(values)
            .InChunks(part =>
            {
                var chunk = new V1.RuleChunk();
                field(chunk).AddRange(part);
                return chunk;
            });

    private static T[] Join<T>(StoredRule rule, Cohort cohort, Field<T> field) =>
        cohort.Order.FromIdOrder<T>([.. rule.Chunks.SelectMany(chunk => field(chunk))]);

    private delegate Google.Protobuf.Collections.RepeatedField<T> Field<T>(V1.RuleChunk chunk);
}
