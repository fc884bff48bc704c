namespace Sojourn.Estimation;

/// <summary>What a patient can expect under one arm, up to τ.</summary>
/// <param name="Arm">The arm's label.</param>
/// <param name="Value">The times, each counted at its weight.</param>
/// <param name="TimeInStates">The expected time in each state, in the trial's order of states.</param>
public sealed record ArmForecast(string Arm, double Value, IReadOnlyList<double> TimeInStates);

/// <summary>The weight of one state at which two arms are worth the same, if the other weights stay.</summary>
/// <param name="State">The state's name.</param>
/// <param name="Weight">The weight.</param>
/// <param name="Arm">The arm that is better beyond it.</param>
public sealed record TurningWeight(string State, double Weight, string Arm);

/// <summary>What a patient can expect under each arm. These are a model's predictions.</summary>
public sealed class PatientForecast
{
    /// <param name="arm">The arm that the rule gives them.</param>
    /// <param name="open">Those that are open to them.</param>
    internal PatientForecast(
        PredictedTimes times,
        Preference preference,
        IReadOnlyList<State> states,
        string[] labels,
        int arm,
        int[] open
    )
    {
        Preference = preference;
        Arms =
        [
            .. labels.Select(
                (label, each) => new ArmForecast(label, times.ValueUnder(each, preference), times.TimesUnder(each))
            ),
        ];

        int[] others = [.. open.Where(other => other != arm)];
        if (labels.Length == 2)
        {
            Gain = times.Gain(preference);
        }
        else if (others.Length > 0)
        {
            var rival = others.MaxBy(other => Arms[other].Value);
            Rival = labels[rival];
            Gain = times.Gain(preference, arm, rival);
        }

        IEnumerable<TurningWeight> TurnsIn(State state, int index)
        {
            TurningWeight? TurnTo(int other) =>
                times.TurningWeight(preference, index, arm, other) is { } weight
                    ? new(state.Name, weight, labels[other])
                    : null;

            // On each side of the patient's own weight, only the first arm to overtake matters.
            var own = preference.Values[index];
            var sides = others.Select(TurnTo).OfType<TurningWeight>().GroupBy(turn => turn.Weight > own);
            return sides.OrderBy(side => side.Key).Select(side => side.MinBy(turn => Math.Abs(turn.Weight - own))!);
        }

        TurningWeights = [.. states.SelectMany(TurnsIn)];
    }

    /// <summary>The preference behind the values: the patient's own, or else the rule's.</summary>
    public Preference Preference { get; }

    /// <summary>A forecast for each arm, in their order.</summary>
    public IReadOnlyList<ArmForecast> Arms { get; }

    /// <summary>
    /// Treated less control; with more arms, the rule's arm less <see cref="Rival"/>, if there is one. The interval is
    /// for the mean gain of the patients who get this prediction.
    /// </summary>
    public ValueEstimate? Gain { get; }

    /// <summary>With more than two arms, the next best that is open to the patient.</summary>
    public string? Rival { get; }

    /// <summary>The weights at which the better arm would change.</summary>
    public IReadOnlyList<TurningWeight> TurningWeights { get; }
}
