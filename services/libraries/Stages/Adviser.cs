using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.Stages;

/// <summary>Applies stored rules to new patients.</summary>
public sealed class Adviser
{
    /// <summary>
    /// Rules at the weights 0, 0.5 and 1 leave nobody further than a quarter from one of them. The small excess keeps
    /// rounding from deciding the case of exactly a quarter.
    /// </summary>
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

    /// <summary>
    /// The advice of the rule nearest to the patient's preference, or of every rule if they gave none.
    /// </summary>
    public V1.Recommendation[] Advise(V1.NewPatient patient)
    {
        try
        {
            if (patient.Preference is null)
                return [.. Enumerable.Range(0, rules.Length).Select(rule => Apply(rule, patient))];
            return [ApplyNearest(patient.Preference.ToPreference(states), patient)];
        }
        catch (InputException fault) when (patient.PatientId is not "")
        {
            throw new InputException($"Patient {patient.PatientId}: {fault.Message}", patient.PatientId);
        }
    }

    private V1.Recommendation ApplyNearest(Preference own, V1.NewPatient patient)
    {
        var nearest = own.NearestOf(preferences);
        var recommendation = Apply(nearest, patient);
        var distance = own.Weights.Zip(preferences[nearest].Weights, (a, b) => Math.Abs(a - b)).Max();
        if (distance > FarWeight)
        {
            recommendation.Warnings.Add(
                $"The nearest fitted preference, {preferences[nearest]}, is far from the patient's own, {own}. "
                    + "A rule for theirs may advise otherwise."
            );
        }

        return recommendation;
    }

    private V1.Recommendation Apply(int rule, V1.NewPatient patient)
    {
        var baseline = patient.Baseline.ToDictionary(pair => pair.Key, string? (pair) => pair.Value);
        var advice = rules[rule].Recommend(baseline);
        var recommendation = new V1.Recommendation
        {
            PatientId = patient.PatientId,
            Arm = advice.Arm ?? "",
            RuleId = ids[rule],
            Weights = { preferences[rule].Weights },
            Warnings = { advice.Warnings },
        };
        if (advice.DecisionValue is { } value)
            recommendation.DecisionValue = value;
        return recommendation;
    }
}
