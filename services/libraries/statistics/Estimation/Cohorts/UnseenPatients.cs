using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>
/// Finds the patients of a trial that a rule was not learned from. Ids alone do not settle that, since two trials may
/// both count their patients from 1, and a later file of one trial may be stored under another name.
/// </summary>
internal static class UnseenPatients
{
    /// <summary>
    /// Ids name the same people if this share of those in common have the same baseline. Corrections change a few.
    /// </summary>
    private const double SameBaselineShare = 0.8;

    /// <summary>Their positions in the target.</summary>
    /// <param name="isSameTrial">Whether the two are known to be snapshots of one trial.</param>
    public static int[] In(Trial target, Cohort learned, bool isSameTrial)
    {
        var inSource = learned.Arms.Members.ToDictionary(member => learned.Trial.Ids[member]);
        var hasKnownId = Enumerable
            .Range(0, target.Count)
            .ToLookup(patient => inSource.ContainsKey(target.Ids[patient]));

        var pairs = SharedColumns(target, learned);
        bool HasSameBaseline(int patient)
        {
            var member = inSource[target.Ids[patient]];
            return pairs.TrueForAll(pair => Agree(pair.InTarget.Text(patient), pair.InSource.Text(member)));
        }

        var known = hasKnownId[true];
        var areSamePeople = isSameTrial || known.Count(HasSameBaseline) >= SameBaselineShare * known.Count();
        return areSamePeople ? [.. hasKnownId[false]] : [.. Enumerable.Range(0, target.Count)];
    }

    /// <summary>A value that was missing may have been filled in since.</summary>
    private static bool Agree(string? now, string? before) => before is null || now == before;

    /// <summary>The rule's covariates, and the arm, as far as the target has them under the same names.</summary>
    private static List<(BaselineColumn InTarget, BaselineColumn InSource)> SharedColumns(Trial target, Cohort learned)
    {
        var names = learned.Encoding.Covariates.Select(covariate => covariate.Name).Append(learned.Arms.Column);
        var shared = names.Where(name => Names.IndexOf(target.ColumnNames, name) >= 0);
        return [.. shared.Select(name => (target.Column(name), learned.Trial.Column(name)))];
    }
}
