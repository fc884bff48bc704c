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
    private readonly RuleSequence[] rules;

    public Adviser(IReadOnlyList<Chunked<V1.Rule, V1.RuleChunk>> stored)
    {
        InferenceStage.RequireOneFamily([.. stored.Select(rule => rule.Summary)]);
        states = [.. stored[0].Chunks[0].Inputs.States.Select(SettingMessages.ToState)];
        ids = [.. stored.Select(rule => rule.Summary.RuleId)];
        preferences = [.. stored.Select(rule => new Preference(states, rule.Summary.Weights))];
        rules = [.. stored.Select(rule => new RuleSequence(rule))];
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

    /// <summary>The positions of the arms that are open to a patient, in ascending order.</summary>
    private static int[] OpenArms(V1.NewPatient patient, string[] labels)
    {
        if (patient.OpenArms.Count == 0)
            return [.. Enumerable.Range(0, labels.Length)];
        var open = patient.OpenArms.Select(label => Lookup.Require(labels, label, $"The rule has no arm '{label}'."));
        return [.. open.Distinct().Order()];
    }

    /// <param name="own">The patient's preference, or else the rule's.</param>
    private V1.Recommendation Apply(int position, V1.NewPatient patient, Preference own)
    {
        var fitted = preferences[position];
        var advice = new V1.Recommendation
        {
            PatientId = patient.PatientId,
            RuleId = ids[position],
            Weights = { fitted.Weights },
        };
        var baseline = patient.Baseline.ToDictionary(pair => pair.Key, string? (pair) => pair.Value);
        var rule = rules[position].RuleFor(patient.Decision, baseline, advice);
        var open = OpenArms(patient, rule.Labels);
        if (open.Length < rule.Labels.Length)
            advice.OpenArms.AddRange(open.Select(arm => rule.Labels[arm]));

        List<string> warnings = [];
        var covariates = rule.Encoding.Encode(baseline, warnings);
        advice.Warnings.AddRange(warnings);
        var forecast = covariates is null ? null : rule.Forecast?.For(covariates);
        if (covariates is not null)
        {
            // Expected times answer for any weights, so the arm becomes that for the patient's own.
            var isForOtherWeights = !own.Weights.SequenceEqual(fitted.Weights);
            var gains =
                forecast is not null && isForOtherWeights ? forecast.Gains(own) : rule.Function.Gains(covariates);
            var arm = Policy.Best(gains, open);
            advice.Arm = rule.Labels[arm];
            advice.DecisionValue = Policy.DecisionValue(gains, open);
            if (arm != Policy.ArmFor(gains))
                advice.Warnings.Add(ClosedArm(rule.Labels[Policy.ArmFor(gains)]));
            if (forecast is not null)
                ForecastMessages.Write(forecast, own, new(rule.Labels, arm, open), states, advice);
        }

        WarnOfFarWeights(advice, own, fitted, hasForecast: forecast is not null);
        return advice;
    }

    private static string ClosedArm(string label) =>
        $"The rule's first choice, '{label}', is not open to this patient. The verdict is for a choice among all arms.";

    private static void WarnOfFarWeights(V1.Recommendation advice, Preference own, Preference fitted, bool hasForecast)
    {
        advice.BeyondValidated = hasForecast && AreFar(Stretched(own), Stretched(fitted));
        if (advice.BeyondValidated)
        {
            advice.Warnings.Add(
                $"The patient's own weights, {own}, lie beyond what was validated. The prediction is for them, "
                    + $"but the verdict is for the nearest fitted preference, {fitted}."
            );
        }

        if (!hasForecast && AreFar(own.Weights, fitted.Weights))
        {
            advice.Warnings.Add(
                $"The nearest fitted preference, {fitted}, is far from the patient's own, {own}. "
                    + "A rule for theirs may advise otherwise."
            );
        }
    }
}
