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
                return [.. Enumerable.Range(0, rules.Length).Select(rule => Apply(rule, patient, preferences[rule]))];

            var own = patient.Preference.ToPreference(states);
            return [Apply(own.NearestOf(preferences), patient, own)];
        }
        catch (InputException fault) when (patient.PatientId is not "")
        {
            throw new InputException($"Patient {patient.PatientId}: {fault.Message}", patient.PatientId);
        }
    }

    /// <summary>Weights that differ only by a factor and a constant rank the arms alike.</summary>
    private static double[] Stretched(Preference preference)
    {
        var least = preference.Weights.Min();
        var range = preference.Weights.Max() - least;
        return [.. preference.Weights.Select(weight => range > 0 ? (weight - least) / range : 0)];
    }

    private static bool AreFar(IEnumerable<double> first, IEnumerable<double> second) =>
        first.Zip(second, (a, b) => Math.Abs(a - b)).Max() > FarWeight;

    /// <param name="own">The patient's preference, or else the rule's.</param>
    private V1.Recommendation Apply(int rule, V1.NewPatient patient, Preference own)
    {
        var fitted = preferences[rule];
        var baseline = patient.Baseline.ToDictionary(pair => pair.Key, string? (pair) => pair.Value);
        var advice = rules[rule].Recommend(baseline);
        var recommendation = new V1.Recommendation
        {
            PatientId = patient.PatientId,
            Arm = advice.Arm ?? "",
            RuleId = ids[rule],
            Weights = { fitted.Weights },
            Warnings = { advice.Warnings },
        };
        if (advice.DecisionValue is { } value)
            recommendation.DecisionValue = value;

        if (rules[rule].ForecastFor(baseline) is { } forecast)
        {
            AddForecast(recommendation, forecast, rule, own);
        }
        else if (AreFar(own.Weights, fitted.Weights))
        {
            recommendation.Warnings.Add(
                $"The nearest fitted preference, {fitted}, is far from the patient's own, {own}. "
                    + "A rule for theirs may advise otherwise."
            );
        }

        return recommendation;
    }

    /// <summary>Expected times answer for any weights, so the arm becomes that for the patient's own.</summary>
    private void AddForecast(V1.Recommendation recommendation, PatientForecast forecast, int rule, Preference own)
    {
        string[] labels = [rules[rule].Treated, rules[rule].Control];
        var fitted = preferences[rule];
        if (!own.Weights.SequenceEqual(fitted.Weights))
        {
            recommendation.DecisionValue = forecast.DecisionValue(own);
            recommendation.Arm = labels[Policy.ArmFor(recommendation.DecisionValue)];
        }

        recommendation.OwnWeights.AddRange(own.Weights);
        recommendation.Gain = forecast.Gain(own).ToMessage();
        foreach (var (arm, label) in labels.Index())
        {
            var value = forecast.ValueUnder(arm, own);
            recommendation.Expected.Add(
                new V1.ExpectedOutcome
                {
                    Arm = label,
                    Value = value,
                    TimeInStates = { forecast.TimesUnder(arm) },
                }
            );
        }

        foreach (var (index, state) in states.Index())
        {
            if (forecast.TurningWeight(own, index) is { } weight)
                recommendation.TurningPoints.Add(new V1.TurningPoint { State = state.Name, Weight = weight });
        }

        recommendation.BeyondValidated = AreFar(Stretched(own), Stretched(fitted));
        if (recommendation.BeyondValidated)
        {
            recommendation.Warnings.Add(
                $"The patient's own weights, {own}, lie beyond what was validated. The prediction is for them, "
                    + $"but the verdict is for the nearest fitted preference, {fitted}."
            );
        }
    }
}
