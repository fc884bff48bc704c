using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.Stages;

/// <summary>One preference's stored rules: that for the first arm, and those for any second decisions.</summary>
internal sealed class RuleSequence
{
    private readonly DecisionRule first;
    private readonly SecondRule[] later;

    public RuleSequence(Chunked<V1.Rule, V1.RuleChunk> stored)
    {
        SecondRule Read(V1.SecondRule summary, int position)
        {
            var own = RuleMessages.SecondRule(stored, position);
            return new(summary, own.Chunks[0].Inputs.FirstArmColumn, RuleMessages.Read(own));
        }

        first = RuleMessages.Read(stored);
        later = [.. stored.Summary.SecondRules.Select(Read)];
    }

    /// <summary>The rule for a decision. For a second one, it also notes in the advice which that is.</summary>
    /// <param name="decision">The name of the state that the patient has entered; empty at enrolment.</param>
    /// <param name="values">The patient's values. Their first arm is put into the form that the rule reads.</param>
    /// <exception cref="InputException">There is no rule for such a patient.</exception>
    public DecisionRule RuleFor(string decision, Dictionary<string, string?> values, V1.Recommendation advice)
    {
        if (decision is "")
            return first;
        if (later is [])
            throw new InputException($"The analysis has no second decision, so none on entering '{decision}'.");

        string[] states = [.. later.Select(rule => rule.Summary.State).Distinct()];
        advice.Decision = states[Lookup.Require(states, decision, $"No decision is taken on entering '{decision}'.")];

        string[] columns = [.. values.Keys];
        var needed = $"A second decision needs the patient's first arm, as '{later[0].FirstArmColumn}'.";
        var column = columns[Lookup.Require(columns, later[0].FirstArmColumn, needed)];
        var given = values[column]?.Trim() ?? "";
        advice.FirstArm = first.Labels[Lookup.Require(first.Labels, given, $"'{given}' is not a first arm.")];

        var found = Array.Find(later, rule =>
            rule.Summary.State == advice.Decision && rule.Summary.FirstArms.Contains(advice.FirstArm)
        );
        if (found is null)
        {
            throw new InputException(
                $"After '{advice.FirstArm}', the trial gave no choice on entering '{advice.Decision}'."
            );
        }
        values[column] = DecisionPoint.FirstArmValue(advice.FirstArm, found.Summary.FirstArms.Count);
        return found.Rule;
    }

    private sealed record SecondRule(V1.SecondRule Summary, string FirstArmColumn, DecisionRule Rule);
}
