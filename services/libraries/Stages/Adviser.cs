using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.Stages;

/// <summary>Applies stored rules to new patients.</summary>
public sealed class Adviser
{
    private const double FarWeight = 0.25 + 1e-9;

    private readonly State[] states;
    private readonly string[] ids;
    private readonly Preference[] preferences;
    private readonly DecisionRule[] rules;

    public Adviser(IReadOnlyList<Chunked<V1.Rule, V1.RuleChunk>> stored)
    {
        InferenceStage.RequireOneFamily([.. stored.Select(rule => rule.Summary)]);
        states = [.. stored[0].Chunks[0].Inputs.States.Select(SettingMessages.ToState)];
        ids = [.. stored.Select(rule => rule.Summary.RuleId)];
        preferences = [.. stored.Select(rule => new Preference(states, rule.Summary.Weights))];
        rules = [.. stored.Select(RuleMessages.Read)];
    }

    /// <summary>The advice of the rule nearest to the patient's preference, or of every rule if they gave none.</summary>
    public V1.Recommendation[] Advise(V1.NewPatient patient)
    {
        try
        {
            var baseline = patient.Baseline.ToDictionary(pair => pair.Key, string? (pair) => pair.Value);
            var own = patient.Preference?.ToPreference(states);
            var chosen = own is not null ? [own.NearestOf(preferences)] : Enumerable.Range(0, rules.Length);
            return
            [
                .. chosen.Select(r =>
                {
                    var advice = rules[r].Recommend(baseline);
                    var message = new V1.Recommendation
                    {
                        PatientId = patient.PatientId,
                        Arm = advice.Arm ?? "",
                        RuleId = ids[r],
                        Weights = { preferences[r].Weights },
                        Warnings = { advice.Warnings },
                    };
                    if (
                        own is not null
                        && own.Weights.Zip(preferences[r].Weights)
                            .Any(pair => Math.Abs(pair.First - pair.Second) > FarWeight)
                    )
                        message.Warnings.Add(
                            $"The nearest fitted preference, {preferences[r]}, is far from the patient's own, {own}. A rule for theirs may advise otherwise."
                        );
                    if (advice.DecisionValue is { } value)
                        message.DecisionValue = value;
                    return message;
                }),
            ];
        }
        catch (InputException fault) when (patient.PatientId is not "")
        {
            throw new InputException($"Patient {patient.PatientId}: {fault.Message}", patient.PatientId);
        }
    }
}
