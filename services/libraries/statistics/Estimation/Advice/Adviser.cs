namespace Sojourn.Estimation;

/// <summary>One preference's rule, with its verdict if it has one.</summary>
internal sealed record AdvisingRule(Preference Preference, DecisionRule Rule, Conclusion? Conclusion);

/// <summary>Advises new patients by an analysis's rules and verdicts. It needs none of the trial's data.</summary>
public sealed class Adviser
{
    /// <summary>
    /// Rules at the weights 0, 0.5 and 1 leave nobody further than a quarter from one of them. The small excess keeps
    /// rounding from deciding the case of exactly a quarter.
    /// </summary>
    private const double FarWeight = 0.25 + 1e-9;

    internal Adviser(IReadOnlyList<State> states, AdvisingRule[] rules)
    {
        States = states;
        Rules = rules;
    }

    /// <summary>The states, in the order in which preferences list their weights.</summary>
    public IReadOnlyList<State> States { get; }

    internal AdvisingRule[] Rules { get; }

    /// <summary>
    /// The advice of the rule nearest to the patient's preference, or of every rule if they gave none.
    /// </summary>
    /// <exception cref="InputException">
    /// A value is missing or cannot be read, or no rule is for such a patient.
    /// </exception>
    public IReadOnlyList<PatientAdvice> Recommend(AdviceRequest patient)
    {
        ArgumentNullException.ThrowIfNull(patient);
        if (patient.Preference is not { } own)
            return Array.ConvertAll(Rules, rule => Advise(rule, patient, rule.Preference));
        own.RequireStates(States);
        return [Advise(Rules[own.NearestOf(Array.ConvertAll(Rules, rule => rule.Preference))], patient, own)];
    }

    /// <summary>Weights that differ only by a factor and a constant rank the arms alike.</summary>
    private static double[] Stretched(Preference preference)
    {
        var least = preference.Values.Min();
        var range = preference.Values.Max() - least;
        return Array.ConvertAll(preference.Values, weight => range > 0 ? (weight - least) / range : 0);
    }

    private static bool AreFar(double[] first, double[] second) =>
        first.Zip(second, (a, b) => Math.Abs(a - b)).Max() > FarWeight;

    /// <summary>Null if the verdict is for all patients.</summary>
    /// <param name="outside">A range of the target that the patient is not in.</param>
    private static string? TargetWarning(AdvisingRule advising, TermRange? outside)
    {
        var who = advising.Conclusion?.Target switch
        {
            TargetPopulation.Treated => $"patients like those who got '{advising.Rule.Labels[Arms.TreatedIndex]}'",
            TargetPopulation.Overlap => "patients who could have had any of the arms",
            _ => null,
        };
        var judgement = outside is null
            ? "Judge whether this patient is one of them."
            : $"Hardly any of those are like this patient in {outside.Term}, so no arm is advised, and any "
                + "prediction is a guess.";
        return who is null ? null : $"The verdict is only for {who}. {judgement}";
    }

    /// <summary>The positions of the arms that are open to a patient, in ascending order.</summary>
    private static int[] OpenArms(AdviceRequest patient, string[] labels)
    {
        if (patient.OpenArms is null)
            return [.. Enumerable.Range(0, labels.Length)];
        if (patient.OpenArms.Count == 0)
            throw new InputException("No arm is open to the patient, so there is nothing to advise.");
        var open = patient.OpenArms.Select(label => Lookup.Require(labels, label, $"The rule has no arm '{label}'."));
        return [.. open.Distinct().Order()];
    }

    /// <summary>The rule for the patient's decision. Their first arm is put into the form that it reads.</summary>
    private static (DecisionRule Rule, Situation Situation) RuleFor(
        DecisionRule first,
        string? decision,
        Dictionary<string, string?> values
    )
    {
        if (string.IsNullOrEmpty(decision))
            return (first, new());
        if (first.Later is not [{ FirstArmColumn: var armColumn }, ..])
            throw new InputException($"The analysis has no second decision, so none on entering '{decision}'.");

        string[] states = [.. first.Later.Select(rule => rule.State).Distinct()];
        var state = states[Lookup.Require(states, decision, $"No decision is taken on entering '{decision}'.")];
        string[] columns = [.. values.Keys];
        var needed = $"A second decision needs the patient's first arm, as '{armColumn}'.";
        var column = columns[Lookup.Require(columns, armColumn, needed)];
        var given = values[column]?.Trim() ?? "";
        var firstArm = first.Labels[Lookup.Require(first.Labels, given, $"'{given}' is not a first arm.")];

        var second = first.SecondRuleAfter(firstArm, state);
        values[column] = second.FirstArmValue(firstArm);
        return (second.Rule, new(state, firstArm));
    }

    /// <param name="own">The patient's preference, or else the rule's.</param>
    private PatientAdvice Advise(AdvisingRule advising, AdviceRequest patient, Preference own)
    {
        var fitted = advising.Preference;
        var values = new Dictionary<string, string?>(patient.Values);
        var (rule, situation) = RuleFor(advising.Rule, patient.Decision, values);
        var open = OpenArms(patient, rule.Labels);
        if (open.Length < rule.Labels.Length)
            situation = situation with { OpenArms = Array.ConvertAll(open, arm => rule.Labels[arm]) };

        List<string> warnings = [];
        var recommendation = new Recommendation(Arm: null, DecisionValue: null, warnings);
        PatientForecast? forecast = null;
        TermRange? outside = null;
        if (rule.Encoding.Encode(values, warnings) is { } covariates)
        {
            double ValueOf(string term) => covariates[Array.IndexOf(rule.Encoding.TermNames, term)];
            var ranges = advising.Conclusion?.TargetRanges.Where(range => rule.Encoding.TermNames.Contains(range.Term));
            outside = ranges?.FirstOrDefault(range => !range.Holds(ValueOf(range.Term)));

            // Expected times answer for any weights, so the arm becomes that for the patient's own.
            var times = rule.Forecast?.For(covariates);
            var isForOtherWeights = !own.Values.SequenceEqual(fitted.Values);
            var gains = times is not null && isForOtherWeights ? times.Gains(own) : rule.Function.Gains(covariates);
            var arm = ArmChoice.Best(gains, open);
            recommendation = new(rule.Labels[arm], ArmChoice.DecisionValue(gains, open), warnings);
            forecast = times is null ? null : new(times, own, States, rule.Labels, arm, open);
            if (arm != ArmChoice.ArmFor(gains))
            {
                warnings.Add(
                    $"The rule's first choice, '{rule.Labels[ArmChoice.ArmFor(gains)]}', is not open to this patient. "
                        + "The verdict is for a choice among all arms."
                );
            }
        }

        var isBeyondValidated = forecast is not null && AreFar(Stretched(own), Stretched(fitted));
        if (isBeyondValidated)
        {
            warnings.Add(
                $"The patient's own weights, {own}, lie beyond what was validated. The prediction is for them, "
                    + $"but the verdict is for the nearest fitted preference, {fitted}."
            );
        }

        if (forecast is null && AreFar(own.Values, fitted.Values))
        {
            warnings.Add(
                $"The nearest fitted preference, {fitted}, is far from the patient's own, {own}. "
                    + "A rule for theirs may advise otherwise."
            );
        }

        if (TargetWarning(advising, outside) is { } ofTarget)
            warnings.Add(ofTarget);

        return new(fitted, recommendation)
        {
            AdvisedArm = outside is null
                ? advising.Conclusion?.AdvisedArm(recommendation.Arm, isBeyondValidated, situation)
                : null,
            Verdict = advising.Conclusion?.Verdict ?? VerdictKind.Undecided,
            Forecast = forecast,
            IsBeyondValidated = isBeyondValidated,
            Situation = situation,
        };
    }
}
