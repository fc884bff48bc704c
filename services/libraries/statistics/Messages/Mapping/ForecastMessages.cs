using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>The arm that a rule gives to a patient, among those that are open to them.</summary>
internal sealed record ArmChoice(string[] Labels, int Arm, int[] Open);

/// <summary>Puts what a patient can expect into their recommendation.</summary>
internal static class ForecastMessages
{
    /// <param name="own">The patient's preference, or else the rule's.</param>
    public static void Write(
        PatientForecast forecast,
        Preference own,
        ArmChoice choice,
        State[] states,
        V1.Recommendation advice
    )
    {
        advice.OwnWeights.AddRange(own.Weights);
        foreach (var (arm, label) in choice.Labels.Index())
        {
            var value = forecast.ValueUnder(arm, own);
            advice.Expected.Add(
                new V1.ExpectedOutcome
                {
                    Arm = label,
                    Value = value,
                    TimeInStates = { forecast.TimesUnder(arm) },
                }
            );
        }

        int[] others = [.. choice.Open.Where(arm => arm != choice.Arm)];
        if (choice.Labels.Length == 2)
        {
            advice.Gain = forecast.Gain(own).ToMessage();
        }
        else if (others.Length > 0)
        {
            var rival = others.MaxBy(arm => forecast.ValueUnder(arm, own));
            advice.Rival = choice.Labels[rival];
            advice.Gain = forecast.Gain(own, choice.Arm, rival).ToMessage();
        }

        foreach (var (index, state) in states.Index())
        {
            List<V1.TurningPoint> points = [];
            foreach (var other in others)
            {
                if (forecast.TurningWeight(own, index, choice.Arm, other) is { } weight)
                {
                    points.Add(
                        new()
                        {
                            State = state.Name,
                            Weight = weight,
                            Arm = choice.Labels[other],
                        }
                    );
                }
            }

            // On each side of the patient's own weight, only the first arm to overtake matters.
            var ownWeight = own.Weights[index];
            var sides = points.GroupBy(point => point.Weight > ownWeight).OrderBy(side => side.Key);
            advice.TurningPoints.AddRange(
                sides.Select(side => side.MinBy(point => Math.Abs(point.Weight - ownWeight)))
            );
        }
    }
}
