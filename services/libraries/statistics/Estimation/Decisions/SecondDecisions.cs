using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>
/// A fixed way of treating: one first arm, and one choice at each decision that its patients can pass.
/// </summary>
/// <param name="SecondArms">The arm at each point that is open to the first arm, by the point's position.</param>
/// <param name="Arms">
/// The first arm's label, then that at each decision; empty where the arm's patients pass none.
/// </param>
/// <param name="Label">The regime in words.</param>
internal sealed record Regime(int FirstArm, Dictionary<int, int> SecondArms, string[] Arms, string Label);

/// <summary>The second decisions of a cohort: who passes each, and the fixed regimes that the trial holds.</summary>
internal sealed class SecondDecisions
{
    /// <summary>No trial could tell more apart, and the intervals of all must hold together.</summary>
    private const int MostRegimes = 40;

    private readonly Cohort cohort;
    private readonly DecisionFacts facts;

    /// <exception cref="InputException">Nothing is chosen at any decision, or too few patients pass one.</exception>
    public SecondDecisions(Cohort cohort, DecisionFacts facts)
    {
        this.cohort = cohort;
        this.facts = facts;
        Points = [.. facts.Declared.SelectMany(PointsOf)];
        if (Points.Length == 0)
        {
            throw new InputException(
                "There is no second decision to learn (`decisions`): no first arm has patients who get different "
                    + "second arms before τ."
            );
        }

        Regimes = [.. cohort.Arms.Indices.SelectMany(RegimesOf).Take(MostRegimes + 1)];
        if (Regimes.Length > MostRegimes)
            throw new InputException($"The arms and `decisions` make more than the limit of {MostRegimes} regimes.");
    }

    public DecisionPoint[] Points { get; }

    public Regime[] Regimes { get; }

    public IEnumerable<string> Warnings => facts.Declared.Select(Unassigned).OfType<string>();

    /// <summary>The entries of the cohort's paths that a patient makes from their decision on.</summary>
    public Range EntriesFromDecision(int patient)
    {
        var starts = cohort.FollowUp.Paths.Starts;
        return (starts[patient] + facts.EntryOf(cohort.Arms.Members[patient]))..starts[patient + 1];
    }

    /// <summary>A bare number would not say which of the arms it is.</summary>
    private static string NameOf(string column, string label) =>
        NumberText.TryParse(label, out _) ? $"{column}={label}" : label;

    /// <summary>The patients of a first arm who pass a decision before τ.</summary>
    private int[] Passing(DeclaredDecision decision, int firstArm) =>
        Array.FindAll(cohort.PatientsIn(firstArm), patient =>
        {
            var member = cohort.Arms.Members[patient];
            return !decision.Arms.IsMissing(member) && Times.Before(facts.TimeOf(member), cohort.Tau);
        });

    private string[] Choices(DeclaredDecision decision, int firstArm)
    {
        var members = Array.ConvertAll(Passing(decision, firstArm), patient => cohort.Arms.Members[patient]);
        return decision.Arms.Select(members).Categories().Levels;
    }

    private IEnumerable<DecisionPoint> PointsOf(DeclaredDecision decision)
    {
        var withChoice = cohort.Arms.Indices.Where(arm => Choices(decision, arm).Length > 1);
        foreach (var alike in withChoice.GroupBy(arm => string.Join('\n', Choices(decision, arm))))
            yield return new(cohort, facts, decision, [.. alike], [.. alike.SelectMany(arm => Passing(decision, arm))]);
    }

    private IEnumerable<Regime> RegimesOf(int firstArm)
    {
        var label = cohort.Arms.Labels[firstArm];
        IEnumerable<Regime> regimes = [new(firstArm, [], [label], NameOf(cohort.Arms.Column, label))];
        foreach (var decision in facts.Declared)
            regimes = regimes.SelectMany(regime => Extended(regime, decision));
        return regimes;
    }

    /// <summary>A regime so far, with each choice at one more decision.</summary>
    private IEnumerable<Regime> Extended(Regime regime, DeclaredDecision decision)
    {
        var point = Array.FindIndex(Points, each =>
            each.State == decision.State && each.FirstArms.Contains(regime.FirstArm)
        );
        if (point < 0)
            return [regime with { Arms = [.. regime.Arms, Choices(decision, regime.FirstArm).SingleOrDefault("")] }];

        var state = cohort.Trial.States[decision.State].Name;
        var when = NumberText.TryParse(state, out _) ? $"in state {state}" : $"on {state}";
        var link = regime.SecondArms.Count == 0 ? ", then" : " or";
        return Points[point]
            .Cohort.Arms.Labels.Select(
                (label, arm) =>
                    regime with
                    {
                        SecondArms = new(regime.SecondArms) { [point] = arm },
                        Arms = [.. regime.Arms, label],
                        Label = $"{regime.Label}{link} {NameOf(decision.Arms.Name, label)} {when}",
                    }
            );
    }

    private string? Unassigned(DeclaredDecision decision)
    {
        var (starts, times, states) = cohort.FollowUp.Paths;
        bool Enters(int patient) =>
            Enumerable
                .Range(starts[patient], starts[patient + 1] - starts[patient])
                .Any(entry => states[entry] == decision.State && Times.Before(times[entry], cohort.Tau));

        var count = cohort.PatientsIn(arm: null).Count(i => facts.EntryOf(cohort.Arms.Members[i]) < 0 && Enters(i));
        if (count == 0)
            return null;
        return $"'{cohort.Trial.States[decision.State].Name}' is entered without a second arm by "
            + $"{Names.Count(count, "patient")}. They count towards every regime of their first arm, as they were "
            + "treated. That is right if they would have gone unassigned under any regime.";
    }
}
