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
    /// <param name="settings">What the target calls the arms.</param>
    /// <param name="isSameTrial">Whether the two are known to be snapshots of one trial.</param>
    public static int[] In(Trial target, CohortSettings settings, Cohort learned, bool isSameTrial)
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
