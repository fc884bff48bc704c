using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>
/// Finds the patients of a trial that a rule was not learned from. Ids alone do not settle that, since two trials may
/// both count their patients from 1, and one trial's patients may come again under another name, with new ids or with
/// other labels for their arms.
/// </summary>
internal static class UnseenPatients
{
    /// <summary>
    /// Ids name the same people if this share of those in common have the same baseline. Corrections change a few.
    /// </summary>
    private const double SameBaselineShare = 0.8;

    /// <summary>
    /// Two sets share patients if their equal pairs are this many deviations above what chance gives.
    /// </summary>
    private const double BeyondChance = 5;

    /// <summary>
    /// Follow-up is the same if censored patients are found again at least this often, relative to the others.
    /// </summary>
    private const double SameFollowUpShare = 0.8;

    /// <summary>Their positions in the target.</summary>
    /// <param name="settings">What the target calls the arms.</param>
    /// <param name="isSameTrial">Whether the two are known to be snapshots of one trial.</param>
    public static int[] In(Trial target, CohortSettings settings, Cohort learned, bool isSameTrial)
    {
        var withNewIds = WithNewIds(target, settings, learned, isSameTrial);
        var takenIds = Enumerable
            .Range(0, target.Count)
            .Except(withNewIds)
            .Select(patient => target.Ids[patient])
            .ToHashSet();
        int[] notFound = [.. learned.Arms.Members.Where(member => !takenIds.Contains(learned.Trial.Ids[member]))];
        return WithNewData(target, withNewIds, learned, notFound);
    }

    /// <summary>
    /// A patient is found again by their covariates and history, or by their history alone if the covariates were
    /// recoded. One who has been followed further since can be found only by their covariates, and then all who have
    /// those are left out, so that no outcome decides who stays.
    /// </summary>
    /// <param name="candidates">Positions in the target.</param>
    /// <param name="members">The positions in the rule's own trial of the patients to look for.</param>
    private static int[] WithNewData(Trial target, int[] candidates, Cohort learned, int[] members)
    {
        var source = learned.Trial;
        var pairs = SharedCovariates(target, learned);
        BaselineColumn[] inTarget = [.. pairs.Select(pair => pair.InTarget)];
        BaselineColumn[] inSource = [.. pairs.Select(pair => pair.InSource)];
        ulong NewBaseline(int patient) => Fingerprints.OfValues(inTarget, patient);
        ulong OldBaseline(int member) => Fingerprints.OfValues(inSource, member);
        ulong NewRecord(int patient) => SeededRandom.Mix(NewBaseline(patient), Fingerprints.OfHistory(target, patient));
        ulong OldRecord(int member) => SeededRandom.Mix(OldBaseline(member), Fingerprints.OfHistory(source, member));

        (Func<int, ulong> Old, Func<int, ulong> New)[] keys =
        [
            (OldRecord, NewRecord),
            (member => Fingerprints.OfHistory(source, member), patient => Fingerprints.OfHistory(target, patient)),
        ];
        var left = members;
        foreach (var (oldKey, newKey) in keys)
        {
            if (!SharePatients([.. left.Select(oldKey)], [.. candidates.Select(newKey)]))
                continue;
            var waiting = left.GroupBy(oldKey).ToDictionary(group => group.Key, group => new Queue<int>(group));
            bool TakesOne(int patient) =>
                waiting.TryGetValue(newKey(patient), out var queue) && queue.TryDequeue(out _);
            candidates = Array.FindAll(candidates, patient => !TakesOne(patient));
            left = [.. waiting.Values.SelectMany(queue => queue)];
        }

        double ShareFound(bool absorbed)
        {
            var sought = members.Count(member => source.IsAbsorbed(member) == absorbed);
            return sought == 0 ? 1 : 1 - (double)left.Count(member => source.IsAbsorbed(member) == absorbed) / sought;
        }

        var wereFollowedFurther =
            left.Length < members.Length
            && ShareFound(absorbed: false) < SameFollowUpShare * ShareFound(absorbed: true);
        var baselines = Array.ConvertAll(left, OldBaseline);
        if (!wereFollowedFurther && !SharePatients(baselines, Array.ConvertAll(candidates, NewBaseline)))
            return candidates;
        var known = baselines.ToHashSet();
        return Array.FindAll(candidates, patient => !known.Contains(NewBaseline(patient)));
    }

    /// <summary>
    /// A key that very many have, as at a closing date, would drown the others, so rare keys are also tried alone.
    /// </summary>
    private static bool SharePatients(ulong[] first, ulong[] second)
    {
        const int mostOfARareKey = 6;
        var counts = first.Concat(second).CountBy(key => key).ToDictionary();
        ulong[] Rare(ulong[] keys) => Array.FindAll(keys, key => counts[key] <= mostOfARareKey);
        return AgreeBeyondChance(first, second) || AgreeBeyondChance(Rare(first), Rare(second));
    }

    /// <summary>
    /// Between different patients, keys agree across two sets no more often than within the set in which they agree
    /// more. Against that number the count of pairs has about twice a Poisson count's variance.
    /// </summary>
    private static bool AgreeBeyondChance(ulong[] first, ulong[] second)
    {
        static double ChanceWithin(ulong[] keys) =>
            Fingerprints.EqualPairs(keys) / Math.Max(1, Fingerprints.Pairs(keys.Length));

        var across =
            Fingerprints.EqualPairs([.. first, .. second])
            - Fingerprints.EqualPairs(first)
            - Fingerprints.EqualPairs(second);
        var expected = Math.Max(ChanceWithin(first), ChanceWithin(second)) * first.Length * second.Length;
        return across - expected > BeyondChance * Math.Sqrt(2 * (expected + 1));
    }

    private static int[] WithNewIds(Trial target, CohortSettings settings, Cohort learned, bool isSameTrial)
    {
        var inSource = learned.PatientsIn(arm: null).ToDictionary(learned.PatientId);
        var hasKnownId = Enumerable
            .Range(0, target.Count)
            .ToLookup(patient => inSource.ContainsKey(target.Ids[patient]));

        var arms = Arms.Select(target, settings);
        var armOf = arms.Members.Zip(arms.OfPatient).ToDictionary();
        var armColumn = target.Column(arms.Column);
        var pairs = SharedCovariates(target, learned);
        bool HasSameBaseline(int patient)
        {
            var own = inSource[target.Ids[patient]];
            var member = learned.Arms.Members[own];
            var before = learned.Trial.Column(learned.Arms.Column).Text(member);

            // An arm is known by its label, or else by its place among the labels that stand for the rule's.
            var hasSameArm =
                armColumn.Text(patient) == before || armOf.GetValueOrDefault(patient, -1) == learned.ArmOf[own];
            return hasSameArm
                && pairs.TrueForAll(pair => Agree(pair.InTarget.Text(patient), pair.InSource.Text(member)));
        }

        var known = hasKnownId[true];
        var areSamePeople = isSameTrial || known.Count(HasSameBaseline) >= SameBaselineShare * known.Count();
        return areSamePeople ? [.. hasKnownId[false]] : [.. Enumerable.Range(0, target.Count)];
    }

    /// <summary>A value that was missing may have been filled in since.</summary>
    private static bool Agree(string? now, string? before) => before is null || now == before;

    /// <summary>The rule's covariates, as far as the target has them under the same names.</summary>
    private static List<(BaselineColumn InTarget, BaselineColumn InSource)> SharedCovariates(
        Trial target,
        Cohort learned
    )
    {
        var names = learned.Encoding.Covariates.Select(covariate => covariate.Name);
        var shared = names.Where(name => Names.IndexOf(target.ColumnNames, name) >= 0);
        return [.. shared.Select(name => (target.Column(name), learned.Trial.Column(name)))];
    }
}
