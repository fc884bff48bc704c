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
        if (advice.Gain is not { } gain)
            return $"Only {words.ArmName(advice.Arm)} is open to this patient.";

        var first = words.HasSeveralArms ? words.ArmName(advice.Arm) : words.Treated;
        var second = words.HasSeveralArms ? words.ArmName(advice.Rival) : words.Control;
        var favoursFirst = gain.Estimate_ >= 0;
        var ahead = favoursFirst ? first : second;
        var behind = favoursFirst ? second : first;
        var interval = favoursFirst ? words.Interval(gain.Lower, gain.Upper) : words.Interval(-gain.Upper, -gain.Lower);
        return $"At these weights, the predicted gain from {ahead} over {behind} is "
            + $"{words.Time(Math.Abs(gain.Estimate_))}{words.Unit} (95% interval {interval}).";
    }

    /// <summary>
    /// A sentence for each state whose weight could turn the prediction, or one that says that none can.
    /// </summary>
    public string[] Turns()
    {
        if (advice.TurningPoints.Count == 0)
        {
            var other = words.HasSeveralArms ? "another arm the best" : "the other arm the better";
            return advice.OpenArms.Count == 1 ? [] : [$"No change of a single weight would make {other} one."];
        }

        string Turn(V1.TurningPoint point)
        {
            var state = words.Analysis.States.Select(each => each.Name).ToList().IndexOf(point.State);
            var side = point.Weight > advice.OwnWeights[state] ? "more" : "less";
            return $"It turns to {words.ArmName(point.Arm)} "
                + $"if {Wording.StateName(point.State)} is worth {side} than {point.Weight:0.00}.";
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
