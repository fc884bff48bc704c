namespace Sojourn.Reports;

/// <summary>What one patient can expect under each arm, in words.</summary>
public sealed class ForecastWording(Wording words, V1.Recommendation advice)
{
    public const string HowToRead =
        "The times are a model's predictions. The interval is for the mean gain of patients who get this prediction: "
        + "one patient's own gain can lie outside it. It allows for the model's errors, and so is wider than that of "
        + "the arms' difference.";

    /// <summary>Told from the side of the arm that is predicted to be better.</summary>
    public string Gain()
    {
        var gain = advice.Gain;
        var favoursTreated = gain.Estimate_ >= 0;
        var ahead = favoursTreated ? words.Treated : words.Control;
        var behind = favoursTreated ? words.Control : words.Treated;
        var interval = favoursTreated
            ? words.Interval(gain.Lower, gain.Upper)
            : words.Interval(-gain.Upper, -gain.Lower);
        return $"At these weights, the predicted gain from {ahead} over {behind} is "
            + $"{words.Time(Math.Abs(gain.Estimate_))}{words.Unit} (95% interval {interval}).";
    }

    /// <summary>
    /// A sentence for each state whose weight could turn the prediction, or one that says that none can.
    /// </summary>
    public string[] Turns()
    {
        if (advice.TurningPoints.Count == 0)
            return ["No change of a single weight would make the other arm the better one."];

        var other = advice.Gain.Estimate_ >= 0 ? words.Control : words.Treated;
        string Turn(V1.TurningPoint point)
        {
            var state = words.Analysis.States.Select(each => each.Name).ToList().IndexOf(point.State);
            var side = point.Weight > advice.OwnWeights[state] ? "more" : "less";
            return $"It turns to {other} if {Wording.StateName(point.State)} is worth {side} than {point.Weight:0.00}.";
        }

        return [.. advice.TurningPoints.Select(Turn)];
    }

    /// <summary>Each arm's time in each state and its value, the headings first.</summary>
    public string[][] Table()
    {
        string[] Row(V1.ExpectedOutcome outcome) =>
            [words.ArmName(outcome.Arm), .. outcome.TimeInStates.Select(words.Time), words.Time(outcome.Value)];

        var states = words.Analysis.States.Select(state => Wording.StateName(state.Name));
        return
        [
            ["", .. states, words.ValueHeading],
            .. advice.Expected.Select(Row),
        ];
    }
}
