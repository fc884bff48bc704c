using Sojourn.Estimation;
using StoredRule = Sojourn.Messages.Chunked<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;

namespace Sojourn.Messages;

/// <summary>Translates new patients, and the advice for them.</summary>
public static class AdviceMessages
{
    /// <param name="verdicts">One for each rule, or none.</param>
    public static Adviser ReadAdviser(IReadOnlyList<StoredRule> rules, IReadOnlyList<V1.Advice?> verdicts)
    {
        FitMessages.RequireOneFamily(rules);
        State[] states = [.. rules[0].Chunks[0].Inputs.States.Select(SettingMessages.ToState)];
        AdvisingRule Read(StoredRule rule, int r) =>
            new(
                new(states, rule.Summary.Weights),
                RuleMessages.Read(rule),
                FindingMessages.ToConclusion(verdicts.ElementAtOrDefault(r))
            );

        return new(states, [.. rules.Select(Read)]);
    }

    public static AdviceRequest ToRequest(this V1.NewPatient patient, IReadOnlyList<State> states) =>
        new()
        {
            Values = patient.Baseline.ToDictionary(pair => pair.Key, string? (pair) => pair.Value),
            Preference = patient.Preference?.ToPreference(states),
            OpenArms = patient.OpenArms.Count == 0 ? null : patient.OpenArms,
            Decision = patient.Decision,
        };

    /// <param name="ruleIds">Those of the adviser's rules.</param>
    public static V1.Recommendation ToMessage(
        this PatientAdvice advice,
        string patientId,
        Adviser adviser,
        string[] ruleIds
    )
    {
        var rule = Array.FindIndex(adviser.Rules, each => each.Preference == advice.Preference);
        var message = new V1.Recommendation
        {
            PatientId = patientId,
            RuleId = ruleIds[rule],
            Weights = { advice.Preference.Weights },
            Arm = advice.Fitted.Arm ?? "",
            Warnings = { advice.Fitted.Warnings },
            AdvisedArm = advice.AdvisedArm ?? "",
            BeyondValidated = advice.IsBeyondValidated,
            OpenArms = { advice.Situation.OpenArms ?? [] },
            Decision = advice.Situation.Decision ?? "",
            FirstArm = advice.Situation.FirstArm ?? "",
        };
        if (adviser.Rules[rule].Conclusion is not null)
            message.Verdict = SettingMessages.Translate<V1.Verdict>(advice.Verdict);
        if (advice.Fitted.DecisionValue is { } value)
            message.DecisionValue = value;
        if (advice.Forecast is not { } forecast)
            return message;

        message.OwnWeights.AddRange(forecast.Preference.Weights);
        message.Expected.AddRange(forecast.Arms.Select(FieldByField.ToMessage));
        message.Gain = forecast.Gain?.ToMessage();
        message.Rival = forecast.Rival ?? "";
        message.TurningPoints.AddRange(forecast.TurningWeights.Select(FieldByField.ToMessage));
        return message;
    }

    /// <summary>
    /// The advice at a first decision with all arms open, from the rule's own arm; empty if there is none.
    /// </summary>
    public static string AdvisedArm(V1.Advice verdict, string fittedArm, bool isBeyondValidated) =>
        FindingMessages.ToConclusion(verdict)?.AdvisedArm(fittedArm is "" ? null : fittedArm, isBeyondValidated, new())
        ?? "";
}
