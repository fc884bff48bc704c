using Sojourn.Estimation;

namespace Sojourn.Stages;

/// <summary>Applies stored rules to new patients.</summary>
public sealed class Adviser
{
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
            var chosen = patient.Preference is { } own ? [own.ToPreference(states).NearestOf(preferences)] : Enumerable.Range(0, rules.Length);
            return [.. chosen.Select(r =>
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
                if (advice.DecisionValue is { } value)
                    message.DecisionValue = value;
                return message;
            })];
        }
        catch (InputException fault) when (patient.PatientId is not "")
        {
            throw new InputException($"Patient {patient.PatientId}: {fault.Message}", patient.PatientId);
        }
    }
}
