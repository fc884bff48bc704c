using System.Diagnostics;
using Google.Protobuf;
using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>Writes a rule of the method auto in the form of model.proto.</summary>
internal static class ModelWriter
{
    /// <param name="gains">The rule's prediction of each contrast.</param>
    public static byte[] Write(Blend[] gains, Forecast? forecast)
    {
        var functions = gains.SelectMany(blend => blend.Parts).Select(part => part.Function);
        var transitions = forecast?.Transitions ?? functions.OfType<TransitionGain>().FirstOrDefault()?.Model;
        var model = new Models.AutoModel
        {
            Gains = { gains.Select(ToMessage) },
            Transitions = transitions is null ? null : ToMessage(transitions),
        };
        if (forecast is null)
            return model.ToByteArray();

        model.StateGains.AddRange(forecast.StateGains.Select(ToMessage));
        model.LevelShifts.AddRange(forecast.Spread.LevelShifts);
        model.MeanGainCovariance.AddRange(forecast.Spread.OfMeanGain.Values);
        model.MissProducts.AddRange(forecast.Spread.OfMisses.Values);
        model.MeanPrediction.AddRange(forecast.Spread.MeanPrediction);
        model.PredictionCovariance.AddRange(forecast.Spread.OfPredictions.Values);
        return model.ToByteArray();
    }

    private static Models.Blend ToMessage(Blend blend) => new() { Parts = { blend.Parts.Select(ToMessage) } };

    private static Models.Part ToMessage(BlendPart part)
    {
        var message = new Models.Part { Kind = part.Kind.ToString(), Share = part.Share };
        switch (part.Function)
        {
            case QuadraticFunction quadratic:
                message.Quadratic = quadratic.ToMessage();
                break;
            case TableSum sum:
                message.TableSum = sum.ToMessage();
                break;
            case TreeSum sum:
                message.TreeSum = new() { Intercept = sum.Intercept, Trees = { sum.Trees.Select(ToMessage) } };
                break;
            case TransitionGain gain:
                message.TransitionWorth = ToMessage(gain.Worth);
                message.Contrast = gain.Contrast;
                break;
            default:
                throw new UnreachableException($"A {part.Function.GetType().Name} has no stored form.");
        }

        return message;
    }

    private static Models.Numbers ToMessage(double[] values) => new() { Values = { values } };

    private static Models.Hazard ToMessage(TransitionHazard hazard) =>
        new()
        {
            From = hazard.From,
            To = hazard.To,
            Baselines = { hazard.Baselines.Select(ToMessage) },
            LogRisks = { hazard.LogRisks.Select(FieldByField.ToMessage) },
        };

    private static Models.Node ToMessage(TreeFunction node)
    {
        if (node is not TreeSplit split)
            return new() { Gain = node.Gain, Share = node.Share };

        return new()
        {
            Term = split.Term,
            Threshold = split.Threshold,
            AtMost = ToMessage(split.AtMost),
            Above = ToMessage(split.Above),
        };
    }

    private static Models.Transitions ToMessage(TransitionModel model) =>
        new()
        {
            Edges = { model.Steps.Edges },
            Hazards = { model.Hazards.Select(ToMessage) },
            StartingShares = { model.StartingShares.Select(ToMessage) },
            Start = model.Start is { } start ? new() { State = start.State, Term = start.Term } : null,
        };
}
