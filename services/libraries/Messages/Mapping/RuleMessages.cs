using System.Diagnostics;
using Google.Protobuf;
using Sojourn.Estimation;
using Sojourn.Estimation.Numerics;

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
            Treated = rule.Treated,
            Control = rule.Control,
            Covariates = { rule.Encoding.Covariates.Select(ToMessage) },
            Missing = SettingMessages.Translate<V1.MissingValues>(rule.Encoding.Missing),
            Terms = { rule.Encoding.Terms.Select(ToMessage) },
        };
        List<V1.RuleChunk> chunks = [new() { Inputs = inputs }];
        summary.Intercept = rule.Intercept;
        switch (rule.Function)
        {
            case LinearFunction:
                foreach (var (term, slope) in rule.Coefficients)
                    summary.Coefficients[term] = slope;
                break;
            case TreeFunction:
                summary.Tree = ToMessage(rule.Tree);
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
            case Blend blend when rule.Forecast is { } forecast:
                summary.Blend.AddRange(blend.Parts.Select(BenefitMessages.ToMessage));
                var model = ModelWriter.Write(forecast);
                chunks.AddRange(model.InChunks(bytes => new V1.RuleChunk { Model = ByteString.CopyFrom(bytes) }));
                break;
            default:
                throw new UnreachableException($"A {rule.Function.GetType().Name} has no stored form.");
        }

        return chunks;
    }

    /// <exception cref="InputException">The rule has a shape that this release does not know.</exception>
    public static DecisionRule Read(Chunked<V1.Rule, V1.RuleChunk> stored)
    {
        var inputs = stored.Chunks[0].Inputs;
        var encoding = new CovariateEncoding(
            [.. inputs.Covariates.Select(ToCovariate)],
            [.. inputs.Terms.Select(ToTerm)],
            SettingMessages.Translate<MissingValues>(inputs.Missing)
        );
        byte[] model = [.. stored.Chunks.SelectMany(chunk => chunk.Model)];
        if (model.Length == 0)
            return new(inputs.Treated, inputs.Control, encoding, ReadFunction(stored, encoding));

        var forecast = ModelReader.Read(model, [.. stored.Summary.Weights]);
        return new(inputs.Treated, inputs.Control, encoding, forecast.Gain) { Forecast = forecast };
    }

    private static DecisionFunction ReadFunction(Chunked<V1.Rule, V1.RuleChunk> stored, CovariateEncoding encoding)
    {
        var summary = stored.Summary;
        var settings = summary.Settings.ToSettings();
        var hasEverySlope = encoding.Terms.All(term => summary.Coefficients.ContainsKey(term.Name));
        return (settings.Form, settings.Kernel) switch
        {
            (RuleForm.Tree, Kernel.Linear) when summary.Tree is not null => ReadTree(summary.Tree, encoding),
            (RuleForm.Ridge, Kernel.Gaussian) when summary.HasSigma => ReadGaussian(stored),
            (RuleForm.Ridge or RuleForm.Lasso, Kernel.Linear) when hasEverySlope => new LinearFunction(
                summary.Intercept,
                [.. encoding.Terms.Select(term => summary.Coefficients[term.Name])]
            ),
            _ => throw new InputException(
                $"The rule {summary.RuleId} has a shape that this version of Sojourn does not know."
            ),
        };
    }

    private static V1.Covariate ToMessage(Covariate covariate) =>
        new()
        {
            Name = covariate.Name,
            Levels = { covariate.Levels },
            Minimum = covariate.Minimum,
            Maximum = covariate.Maximum,
            Means = { covariate.Means },
        };

    private static Covariate ToCovariate(V1.Covariate message) =>
        new(message.Name, [.. message.Levels], message.Minimum, message.Maximum, [.. message.Means]);

    private static V1.Term ToMessage(Term term) =>
        new() { Name = term.Name, Factors = { term.Factors.Select(ToMessage) } };

    private static V1.Factor ToMessage(Factor factor) =>
        new()
        {
            Covariate = factor.Covariate,
            Power = factor.Power,
            Level = factor.Level,
        };

    private static Term ToTerm(V1.Term message) =>
        new(
            message.Name,
            [.. message.Factors.Select(factor => new Factor(factor.Covariate, factor.Power, factor.Level))]
        );

    public static V1.TreeNode? ToMessage(TreeNode? node)
    {
        if (node is null)
            return null;
        return new()
        {
            Gain = node.Gain,
            Share = node.Share,
            Term = node.Term ?? "",
            Threshold = node.Threshold,
            AtMost = ToMessage(node.AtMost),
            Above = ToMessage(node.Above),
        };
    }

    private static TreeFunction ReadTree(V1.TreeNode node, CovariateEncoding encoding)
    {
        if (node.Term is "")
            return new TreeLeaf(node.Gain, node.Share);
        var term = Array.FindIndex(encoding.Terms, term => term.Name == node.Term);
        return new TreeSplit(term, node.Threshold, ReadTree(node.AtMost, encoding), ReadTree(node.Above, encoding));
    }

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
