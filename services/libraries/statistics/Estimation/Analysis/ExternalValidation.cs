using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>What fitted rules are worth on patients that they were not learned from.</summary>
public sealed class ExternalValidation
{
    /// <summary>Values rules on another trial, or on the new patients of their own.</summary>
    /// <param name="rules">All fitted to one cohort.</param>
    /// <param name="other">The other data. Patients whom the rules were learned from are left out.</param>
    /// <param name="settings">
    /// Which of those patients, and for how long. The default, and that of τ, is as for the rules' own.
    /// </param>
    /// <param name="censoring">What their censoring may depend on.</param>
    /// <param name="isSameTrial">Whether the same id is known to be the same patient. Otherwise the data tell.</param>
    /// <param name="computation">How the work is run.</param>
    /// <exception cref="InputException">The data do not suit the rules, or have too few new patients.</exception>
    public ExternalValidation(
        IReadOnlyList<RuleFit> rules,
        Trial other,
        CohortSettings? settings = null,
        CensoringModel censoring = CensoringModel.Auto,
        bool isSameTrial = false,
        Computation? computation = null
    )
    {
        ArgumentNullException.ThrowIfNull(rules);
        ArgumentNullException.ThrowIfNull(other);
        if (rules.Count == 0)
            throw new InputException("Give at least one rule to value.");

        computation = (computation ?? new()).Quiet;
        var source = rules[0].Cohort;
        RuleFit.RequireFittedTo(source, rules);
        settings ??= source.Settings;
        settings = settings with { Tau = settings.Tau ?? source.Tau, Algorithms = AlgorithmVersion.Current };
        var unseen = UnseenPatients.In(other, settings, source, isSameTrial);
        PatientsLearnedFrom = other.Count - unseen.Length;
        var cohort = Select(other, unseen, settings);
        var transfer = new RuleTransfer(source, cohort, settings);
        Censoring = CensoringFit.Estimate(cohort, censoring, cohort.Settings.Algorithms.DefaultWeights, computation);

        Preference[] preferences = [.. rules.Select(rule => transfer.Preference(rule.Preference))];
        Policy[] policies = [.. rules.Select(rule => transfer.Policy(rule.Rule))];
        var scores = new CohortScores(Censoring, Method.Auto, preferences, computation);
        var values = scores.Prespecified(policies);
        var evidence = new Evidence(Censoring, computation);

        PreferenceFinding FindingOf(RuleFit rule, int r)
        {
            var table = new EstimateTable(cohort, preferences[r]);
            table.AddPolicy(Estimator.External, values[r]);
            var failed = evidence.FirstFailure(preferences[r]);
            var beatsAll = Evidence.BeatsEveryArm(values[r], evidence.TailoringCriticalValue(values[r], rules.Count));
            var verdict = beatsAll ? VerdictKind.Tailor : VerdictKind.Undecided;
            var firstArms = Array.ConvertAll(cohort.PatientsIn(arm: null), policies[r].FirstArm.Invoke);
            return new(preferences[r], rule, table.Rows)
            {
                Conclusion = new(failed is null ? verdict : VerdictKind.Unreliable),
                FailedCheck = failed,
                PrespecifiedShares = cohort.Arms.SharesIn(firstArms),
            };
        }

        Findings = [.. rules.Select(FindingOf)];
        Warnings = [.. cohort.CodedWarnings, .. WarningsAbout(source, cohort, transfer)];
    }

    /// <summary>
    /// For each rule, its estimates. The verdict is to tailor if it beats every single arm or regime.
    /// </summary>
    public IReadOnlyList<PreferenceFinding> Findings { get; }

    /// <summary>What to know before relying on the findings.</summary>
    public IReadOnlyList<AnalysisWarning> Warnings { get; }

    /// <summary>The fit of censoring, with the patients that the rules were valued on.</summary>
    public CensoringFit Censoring { get; }

    /// <summary>The number of patients who were left out because the rules were learned from them.</summary>
    public int PatientsLearnedFrom { get; }

    private static Cohort Select(Trial other, int[] unseen, CohortSettings settings)
    {
        var cohort =
            unseen.Length < SequentialValidation.FewestPatients ? null : Cohort.Select(other.Keeping(unseen), settings);
        if (cohort is not null && SequentialValidation.IsPossible(cohort))
            return cohort;
        throw new InputException(
            $"Judging a rule takes {SequentialValidation.FewestPatients} patients that it was not learned from, "
                + $"and {SequentialValidation.FewestInAnArm} of them in each arm"
                + $"{(settings.Cluster is null ? "" : ", from at least 10 clusters")}. Of the "
                + $"{Names.Count(other.Count, "patient")} in these data, "
                + $"it was learned from {other.Count - unseen.Length:N0}."
        );
    }

    private static IEnumerable<AnalysisWarning> WarningsAbout(Cohort source, Cohort cohort, RuleTransfer transfer)
    {
        if (cohort.Arms.AreSeveral && transfer.RenamedArms is [_, ..] renamed)
        {
            var pairs = renamed.Select(arm => $"'{arm.InTarget}' for '{arm.InSource}'");
            yield return new(
                "RENAMED_ARMS",
                $"Arms of these data stand for the rule's by their order: {string.Join(", ", pairs)}."
            );
        }

        if (source.Trial.SeesStatesAtVisits && !cohort.Trial.SeesStatesAtVisits)
        {
            yield return new(
                "TIMES_TAKEN_AS_EXACT",
                "The rule was learned from states that were seen only at visits, but every time in these data is "
                    + "taken as exact. If they too come from visits, read them with those states as seen at visits."
            );
        }

        if (transfer.UnusualPatients is > 0 and var unusual)
        {
            yield return new(
                "UNUSUAL_PATIENTS",
                $"For {Names.Count(unusual, "patient")}, a covariate is missing or lies outside the range that "
                    + "the rule was learned from. If they are many, check the units."
            );
        }

        if (cohort.ConfoundingWarning is { } confounding)
            yield return new("NOT_RANDOMISED", confounding);
        foreach (var warning in new DesignWarnings(cohort).All(AssignmentDiagnostics.Of(cohort)))
            yield return warning;
    }
}
