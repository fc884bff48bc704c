using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.Analyses;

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
        var (before, after) = (first.Trial, second.Trial);
        var pairs = after
            .Ids.Select((id, i) => (Before: Array.BinarySearch(before.Ids, id, StringComparer.Ordinal), After: i))
            .Where(pair => pair.Before >= 0)
            .ToArray();
        var columns = before
            .Columns.Join(
                after.Columns,
                column => column.Name,
                column => column.Name,
                (Before, After) => (Before, After)
            )
            .ToArray();
        var sameStates = before.StateNames.SequenceEqual(after.StateNames);
        return new()
        {
            PatientsAdded = after.Count - pairs.Length,
            PatientsRemoved = before.Count - pairs.Length,
            FollowUpChanged = pairs.Count(pair =>
                before.LastContacts[pair.Before] != after.LastContacts[pair.After]
                || !Path(before, pair.Before).SequenceEqual(Path(after, pair.After))
            ),
            BaselineChanged = pairs.Count(pair =>
                columns.Any(column => column.Before.Text(pair.Before) != column.After.Text(pair.After))
            ),
            SettingsChanged =
            {
                MessageDifferences
                    .Between(Settings(first.Analysis), Settings(second.Analysis), wholeLists: true)
                    .Select(change => $"{change.Path}: {change.First} → {change.Second}"),
            },
            Rules = { second.Analysis.Rules.Where(_ => sameStates).Select((_, r) => RuleChange(first, second, r)) },
        };
    }

    private static V1.Analysis Settings(V1.Analysis analysis) =>
        new()
        {
            Plan = analysis.Plan,
            States = { analysis.States },
            AlgorithmVersion = analysis.AlgorithmVersion,
        };

    private static IEnumerable<(double, string)> Path(Trial trial, int patient) =>
        Enumerable
            .Range(trial.Paths.Starts[patient], trial.Paths.Starts[patient + 1] - trial.Paths.Starts[patient])
            .Select(k => (trial.Paths.Times[k], trial.States[trial.Paths.States[k]].Name));

    private static V1.RuleChange RuleChange(AnalysisInFull first, AnalysisInFull second, int r)
    {
        var trial = second.Trial;
        var nearest = new Preference(trial.States, second.Analysis.Rules[r].Weights).NearestOf([
            .. first.Analysis.Rules.Select(rule => new Preference(trial.States, rule.Weights)),
        ]);
        var (earlier, later) = (RuleMessages.Read(first.Rules[nearest]), RuleMessages.Read(second.Rules[r]));
        var needed = trial
            .Columns.IntersectBy(
                earlier.Encoding.Covariates.Concat(later.Encoding.Covariates).Select(covariate => covariate.Name),
                column => column.Name
            )
            .ToArray();
        var change = new V1.RuleChange { First = first.Analysis.Rules[nearest], Second = second.Analysis.Rules[r] };
        foreach (var patient in Cohort.Select(trial, second.Analysis.Plan.Cohort.ToSettings()).Arms.Members)
        {
            var baseline = needed.ToDictionary(column => column.Name, column => column.Text(patient));
            if (Arm(earlier, baseline) is not { } was)
                continue;
            change.Patients++;
            change.PatientsChangingArm += was == later.Recommend(baseline).Arm ? 0 : 1;
        }

        return change;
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
