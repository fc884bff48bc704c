using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>Reads what <see cref="ModelWriter"/> wrote, and gets the very same functions back.</summary>
internal static class ModelReader
{
    /// <param name="worth">The rule's preference.</param>
    /// <exception cref="InputException">The rule has a part that this release does not know.</exception>
    public static (DecisionFunction Function, Forecast? Forecast) Read(byte[] stored, double[] worth)
    {
        var model = Models.AutoModel.Parser.ParseFrom(stored);
        var transitions = model.Transitions is null ? null : ToTransitions(model.Transitions);
        Blend ToBlend(Models.Blend blend) => new([.. blend.Parts.Select(part => ToPart(part, transitions))]);

        Blend[] gains = [.. model.Gains.Select(ToBlend)];
        if (transitions is null || model.LevelShifts.Count == 0)
            return (DecisionFunction.From(gains), null);

        var size = model.MeanPrediction.Count;
        var spread = new ForecastSpread(
            [.. model.LevelShifts],
            new RowMatrix(size, size, [.. model.MeanGainCovariance]),
            new RowMatrix(size, size, [.. model.MissProducts]),
            [.. model.MeanPrediction],
            new RowMatrix(size, size, [.. model.PredictionCovariance])
        );
        var forecast = new Forecast(transitions, worth, gains, [.. model.StateGains.Select(ToBlend)], spread);
        return (DecisionFunction.From(gains), forecast);
    }

    private static BlendPart ToPart(Models.Part part, TransitionModel? transitions)
    {
        DecisionFunction? function = part switch
        {
            { Quadratic: { } quadratic } => quadratic.ToFunction(),
            { TableSum: { } sum } => sum.ToFunction(),
            { TreeSum: { } sum } => new TreeSum(sum.Intercept, [.. sum.Trees.Select(ToTree)]),
            { TransitionWorth: { } worth } when transitions is not null => new TransitionGain(
                transitions,
                ToArray(worth),
                part.Contrast
            ),
            _ => null,
        };
        if (function is null || !Enum.TryParse<EffectKind>(part.Kind, out var kind))
            throw new InputException($"The rule has a part, {part.Kind}, that this version of Sojourn does not know.");
        return new(kind, part.Share, function);
    }

    private static double[] ToArray(Models.Numbers numbers) => [.. numbers.Values];

    private static TransitionHazard ToHazard(Models.Hazard hazard) =>
        new(
            hazard.From,
            hazard.To,
            [.. hazard.Baselines.Select(ToArray)],
            [.. hazard.LogRisks.Select(FieldByField.ToFunction)]
        );

    private static TreeFunction ToTree(Models.Node node) =>
        node.AtMost is null
            ? new TreeLeaf(node.Gain, node.Share)
            : new TreeSplit(node.Term, node.Threshold, ToTree(node.AtMost), ToTree(node.Above));

    private static TransitionModel ToTransitions(Models.Transitions message) =>
        new(
            new([.. message.Edges]),
            [.. message.Hazards.Select(ToHazard)],
            [.. message.StartingShares.Select(ToArray)],
            message.Start is { } start ? new(start.State, start.Term) : null
        );
}
