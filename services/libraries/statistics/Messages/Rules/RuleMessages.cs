using System.Diagnostics;
using Google.Protobuf;
using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>Stores a decision rule in messages, and gets the very same function back.</summary>
internal static class RuleMessages
{
    /// <summary>Puts what a reader wants to see into <paramref name="summary"/>, and returns the rest.</summary>
    public static List<V1.RuleChunk> Write(DecisionRule rule, IReadOnlyList<State> states, V1.Rule summary)
    {
        var inputs = new V1.RuleInputs
        {
            States = { states.Select(SettingMessages.ToMessage) },
            Covariates = { rule.Encoding.Covariates.Select(FieldByField.ToMessage) },
            Missing = SettingMessages.Translate<V1.MissingValues>(rule.Encoding.Missing),
            Terms = { rule.Encoding.Terms.Select(FieldByField.ToMessage) },
        };
        if (rule.Labels is [var treated, var control])
        {
            inputs.Treated = treated;
            inputs.Control = control;
        }
        else
        {
            inputs.Arms.AddRange(rule.Labels);
        }

        List<V1.RuleChunk> chunks = [new() { Inputs = inputs }];
        summary.Intercept = rule.Intercept;
        switch (rule.Function)
        {
            case LinearFunction:
                foreach (var (term, slope) in rule.Coefficients)
                    summary.Coefficients[term] = slope;
                break;
            case TreeFunction:
                summary.Tree = TreeMessages.Write(rule.Function, rule.Encoding.TermNames, rule.Labels);
                break;
            case GaussianFunction gaussian:
                summary.Sigma = gaussian.Sigma;
                inputs.Centres.AddRange(gaussian.Scaling.Centres);
                inputs.Scales.AddRange(gaussian.Scaling.Scales);
                chunks.AddRange(
                    gaussian.Support.Values.InChunks(values => new V1.RuleChunk { SupportPoints = { values } })
                );
                chunks.AddRange(
                    gaussian.Coefficients.InChunks(values => new V1.RuleChunk { SupportCoefficients = { values } })
                );
                break;
            case Blend blend:
                summary.Blend.AddRange(blend.Parts.Select(ToMessage));
                break;
            case BestArm several:
                summary.ArmRules.AddRange(
                    several.ByArm.Zip(rule.Labels, (gain, arm) => ToMessage(gain, arm, rule.Encoding))
                );
                if (several.ByArm[0] is TreeFunction)
                    summary.Tree = TreeMessages.Write(several, rule.Encoding.TermNames, rule.Labels);
                break;
            default:
                throw new UnreachableException($"A {rule.Function.GetType().Name} has no stored form.");
        }

        Blend[] blends = [.. rule.Function.ByContrast.OfType<Blend>()];
        var model = blends is [] ? [] : ModelWriter.Write(blends, rule.Forecast);
        chunks.AddRange(model.InChunks(bytes => new V1.RuleChunk { Model = ByteString.CopyFrom(bytes) }));
        return chunks;
    }

    /// <exception cref="InputException">The rule has a shape that this release does not know.</exception>
    public static DecisionRule Read(Chunked<V1.Rule, V1.RuleChunk> stored)
    {
        var inputs = stored.Chunks[0].Inputs;
        var encoding = new CovariateEncoding(
            [.. inputs.Covariates.Select(FieldByField.ToCovariate)],
            [.. inputs.Terms.Select(FieldByField.ToTerm)],
            SettingMessages.Translate<MissingValues>(inputs.Missing)
        );
        string[] labels = inputs.Arms.Count > 0 ? [.. inputs.Arms] : [inputs.Treated, inputs.Control];
        byte[] model =
        [
            .. stored
                .Chunks.Where(chunk => chunk.SecondRule == stored.Chunks[0].SecondRule)
                .SelectMany(chunk => chunk.Model),
        ];
        var (function, forecast) = model is []
            ? (ReadFunction(stored, encoding), null)
            : ModelReader.Read(model, [.. stored.Summary.Weights]);
        var later = stored.Summary.SecondRules.Select(
            (second, position) =>
                ReadSecondRule(second, [.. stored.Chunks.Where(chunk => chunk.SecondRule == position + 1)])
        );
        return new(labels, encoding, function) { Forecast = forecast, Later = [.. later] };
    }

    private static SecondRule ReadSecondRule(V1.SecondRule second, V1.RuleChunk[] chunks) =>
        new(second.State, chunks[0].Inputs.FirstArmColumn, [.. second.FirstArms], Read(new(second.Rule, chunks)));

    private static DecisionFunction ReadFunction(Chunked<V1.Rule, V1.RuleChunk> stored, CovariateEncoding encoding)
    {
        var summary = stored.Summary;
        var settings = summary.Settings.ToSettings();
        var lines = summary
            .ArmRules.Select(arm => (arm.Intercept, arm.Coefficients))
            .DefaultIfEmpty((summary.Intercept, summary.Coefficients));
        var hasEverySlope = lines.All(line => encoding.TermNames.All(line.Coefficients.ContainsKey));
        return (settings.Form, settings.Kernel) switch
        {
            (RuleForm.Tree, Kernel.Linear) when summary.Tree is not null => TreeMessages.Read(
                summary.Tree,
                encoding.TermNames
            ),
            (RuleForm.Ridge, Kernel.Gaussian) when summary.HasSigma => ReadGaussian(stored),
            (RuleForm.Ridge or RuleForm.Lasso, Kernel.Linear) when hasEverySlope => DecisionFunction.From(
                lines.Select(line => new LinearFunction(
                    line.Intercept,
                    [.. encoding.TermNames.Select(term => line.Coefficients[term])]
                ))
            ),
            _ => throw new InputException(
                $"The rule {summary.RuleId} has a shape that this version of Sojourn does not know."
            ),
        };
    }

    /// <summary>A tree is written once for all arms, and adds nothing here.</summary>
    private static V1.ArmRule ToMessage(DecisionFunction gain, string arm, CovariateEncoding encoding)
    {
        var message = new V1.ArmRule { Arm = arm };
        if (gain is Blend blend)
            message.Blend.AddRange(blend.Parts.Select(ToMessage));
        if (gain is not LinearFunction linear)
            return message;

        message.Intercept = linear.Intercept;
        foreach (var (term, slope) in encoding.TermNames.Zip(linear.Slopes))
            message.Coefficients[term] = slope;
        return message;
    }

    private static V1.BlendShare ToMessage(BlendPart part) =>
        new() { Model = SettingMessages.Translate<V1.EffectModel>(part.Kind), Share = part.Share };

    private static GaussianFunction ReadGaussian(Chunked<V1.Rule, V1.RuleChunk> stored)
    {
        var inputs = stored.Chunks[0].Inputs;
        double[] coefficients = [.. stored.Chunks.SelectMany(chunk => chunk.SupportCoefficients)];
        double[] points = [.. stored.Chunks.SelectMany(chunk => chunk.SupportPoints)];
        var support = new RowMatrix(coefficients.Length, inputs.Terms.Count, points);
        return new(
            stored.Summary.Intercept,
            stored.Summary.Sigma,
            new([.. inputs.Centres], [.. inputs.Scales]),
            support,
            coefficients
        );
    }
}
