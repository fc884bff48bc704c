using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>An analysis with its data and its stored rules.</summary>
public sealed record AnalysisInFull(
    V1.Analysis Analysis,
    Trial Trial,
    IReadOnlyList<Chunked<V1.Rule, V1.RuleChunk>> Rules
);

/// <summary>What changed from one analysis to another.</summary>
public static class Comparison
{
    public static V1.CompareAnalysesResponse Of(AnalysisInFull first, AnalysisInFull second)
    {
        var before = first.Trial;
        var after = second.Trial;
        var patients = SharedPatients(before, after);
        var columns = before
            .Columns.Join(
                after.Columns,
                column => column.Name,
                column => column.Name,
                (Before, After) => (Before, After)
            )
            .ToArray();

        bool FollowUpChanged((int Before, int After) patient) =>
            before.LastContacts[patient.Before] != after.LastContacts[patient.After]
            || !Path(before, patient.Before).SequenceEqual(Path(after, patient.After))
            || !VisitTimes(before, patient.Before).SequenceEqual(VisitTimes(after, patient.After))
            || !Later(before, patient.Before).SequenceEqual(Later(after, patient.After));
        bool BaselineChanged((int Before, int After) patient) =>
            columns.Any(column => column.Before.Text(patient.Before) != column.After.Text(patient.After));

        var settings = MessageDifferences.Between(
            Settings(first.Analysis),
            Settings(second.Analysis),
            wholeLists: true
        );
        var comparison = new V1.CompareAnalysesResponse
        {
            PatientsAdded = after.Count - patients.Length,
            PatientsRemoved = before.Count - patients.Length,
            FollowUpChanged = patients.Count(FollowUpChanged),
            BaselineChanged = patients.Count(BaselineChanged),
            SettingsChanged = { settings.Select(change => $"{change.Path}: {change.First} → {change.Second}") },
        };

        // Preferences over different states cannot be matched.
        if (before.StateNames.SequenceEqual(after.StateNames))
            comparison.Rules.AddRange(second.Analysis.Rules.Select((_, r) => RuleChange(first, second, r)));
        return comparison;
    }

    /// <summary>The positions in both trials of the patients who are in both.</summary>
    private static (int Before, int After)[] SharedPatients(Trial before, Trial after)
    {
        var positions = after.Ids.Select(
            (id, i) => (Before: Array.BinarySearch(before.Ids, id, StringComparer.Ordinal), After: i)
        );
        return [.. positions.Where(patient => patient.Before >= 0)];
    }

    private static V1.Analysis Settings(V1.Analysis analysis) =>
        new()
        {
            Plan = analysis.Plan,
            States = { analysis.States },
            AlgorithmVersion = analysis.AlgorithmVersion,
        };

    private static IEnumerable<(double Time, string State)> Path(Trial trial, int patient)
    {
        var (starts, times, states) = trial.Paths;
        for (var k = starts[patient]; k < starts[patient + 1]; k++)
            yield return (times[k], trial.States[states[k]].Name);
    }

    private static ReadOnlySpan<double> VisitTimes(Trial trial, int patient) =>
        trial.Visits is { } visits ? visits.Times.TimesOf(patient) : [];

    private static IEnumerable<(double Time, string Column, string Value)> Later(Trial trial, int patient)
    {
        if (trial.Later is not { } later)
            yield break;
        foreach (var record in later.Times.RecordsOf(patient))
        {
            foreach (var (column, value) in later.ValuesOf(record))
                yield return (later.Times.Times[record], column, value);
        }
    }

    /// <summary>The second analysis's rule r, against the first one's rule for the nearest preference.</summary>
    private static V1.RuleChange RuleChange(AnalysisInFull first, AnalysisInFull second, int r)
    {
        var trial = second.Trial;
        Preference PreferenceOf(V1.Rule rule) => new(trial.States, rule.Weights);
        var nearest = PreferenceOf(second.Analysis.Rules[r]).NearestOf([.. first.Analysis.Rules.Select(PreferenceOf)]);
        var earlier = RuleMessages.Read(first.Rules[nearest]);
        var later = RuleMessages.Read(second.Rules[r]);
        var covariates = earlier
            .Encoding.Covariates.Concat(later.Encoding.Covariates)
            .Select(covariate => covariate.Name);
        var needed = trial.Columns.IntersectBy(covariates, column => column.Name).ToArray();
        var change = new V1.RuleChange { First = first.Analysis.Rules[nearest], Second = second.Analysis.Rules[r] };
        var cohort = Cohort.Select(trial, second.Analysis.Plan.Cohort.ToSettings());
        var atSecondDecision = ChangingSecondArm(cohort, earlier, later).ToHashSet();
        foreach (var (patient, member) in cohort.Arms.Members.Index())
        {
            var baseline = needed.ToDictionary(column => column.Name, column => column.Text(member));
            if (Arm(earlier, baseline) is not { } was)
                continue;
            change.Patients++;
            change.PatientsChangingArm +=
                was == later.Recommend(baseline).Arm && !atSecondDecision.Contains(patient) ? 0 : 1;
        }

        return change;
    }

    /// <summary>The patients to whom two rules give different arms at the second decision that they came to.</summary>
    private static IEnumerable<int> ChangingSecondArm(Cohort cohort, DecisionRule earlier, DecisionRule later)
    {
        foreach (var point in cohort.Decisions?.Points ?? [])
        {
            var state = cohort.Trial.States[point.State].Name;
            foreach (var (patient, member) in point.Patients.Zip(point.Cohort.Arms.Members))
            {
                var firstArm = cohort.Arms.LabelOf(patient);
                var known = point.Cohort.Trial.Columns.ToDictionary(
                    column => column.Name,
                    column => column.Text(member)
                );
                string? SecondArm(DecisionRule first)
                {
                    var rule = Array.Find(first.Later, each =>
                        each.State == state && each.FirstArms.Contains(firstArm)
                    );
                    return rule is null
                        ? null
                        : Arm(rule.Rule, new(known) { [rule.FirstArmColumn] = rule.FirstArmValue(firstArm) });
                }

                if (SecondArm(earlier) is { } was && was != SecondArm(later))
                    yield return patient;
            }
        }
    }

    /// <summary>Null where the earlier rule cannot advise, as for a level that it never saw.</summary>
    private static string? Arm(DecisionRule rule, Dictionary<string, string?> baseline)
    {
        try
        {
            return rule.Recommend(baseline).Arm;
        }
        catch (InputException)
        {
            return null;
        }
    }
}
