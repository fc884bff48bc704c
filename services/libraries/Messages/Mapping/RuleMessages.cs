using Sojourn.Estimation;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Messages;

/// <summary>Stores a decision rule in messages, and gets the very same function back.</summary>
internal static class RuleMessages
{
    /// <summary>Puts what a reader wants to see into <paramref name="summary"/>, and returns the rest.</summary>
    public static List<V1.RuleChunk> Write(DecisionRule rule, IReadOnlyList<State> states, V1.Rule summary)
    {
        (summary.Intercept, summary.Tree) = (rule.Intercept, ToMessage(rule.Tree));
        foreach (var (term, slope) in rule.Coefficients)
            summary.Coefficients[term] = slope;
        var inputs = new V1.RuleInputs
        {
            States = { states.Select(SettingMessages.ToMessage) },
            Treated = rule.Treated,
            Control = rule.Control,
            Covariates =
            {
                rule.Encoding.Covariates.Select(c => new V1.Covariate
                {
                    Name = c.Name,
                    Levels = { c.Levels },
                    Minimum = c.Minimum,
                    Maximum = c.Maximum,
                    Means = { c.Means },
                }),
            },
            Missing = SettingMessages.Translate<V1.MissingValues>(rule.Encoding.Missing),
            Terms =
            {
                rule.Encoding.Terms.Select(term => new V1.Term
                {
                    Name = term.Name,
                    Factors =
                    {
                        term.Factors.Select(f => new V1.Factor
                        {
                            Covariate = f.Covariate,
                            Power = f.Power,
                            Level = f.Level,
                        }),
                    },
                }),
            },
        };
        List<V1.RuleChunk> chunks = [new() { Inputs = inputs }];
        if (rule.Function is GaussianFunction gaussian)
        {
            summary.Sigma = gaussian.Sigma;
            inputs.Centres.AddRange(gaussian.Scaling.Centres);
            inputs.Scales.AddRange(gaussian.Scaling.Scales);
            chunks.AddRange(
                gaussian.Support.Values.InChunks(values => new V1.RuleChunk { SupportPoints = { values } })
            );
            chunks.AddRange(
                gaussian.Coefficients.InChunks(values => new V1.RuleChunk { SupportCoefficients = { values } })
            );
        }

        return chunks;
    }

    public static DecisionRule Read(Chunked<V1.Rule, V1.RuleChunk> stored)
    {
        var (summary, inputs) = (stored.Summary, stored.Chunks[0].Inputs);
        var encoding = new CovariateEncoding(
            [
                .. inputs.Covariates.Select(c => new Covariate(
                    c.Name,
                    [.. c.Levels],
                    c.Minimum,
                    c.Maximum,
                    [.. c.Means]
                )),
            ],
            [
                .. inputs.Terms.Select(term => new Term(
                    term.Name,
                    [.. term.Factors.Select(f => new Factor(f.Covariate, f.Power, f.Level))]
                )),
            ],
            SettingMessages.Translate<MissingValues>(inputs.Missing)
        );
        DecisionFunction function =
            summary.Tree is { } tree ? ReadTree(tree, encoding)
            : summary.HasSigma ? ReadGaussian(stored)
            : new LinearFunction(summary.Intercept, [.. inputs.Terms.Select(term => summary.Coefficients[term.Name])]);
        return new(inputs.Treated, inputs.Control, encoding, function);
    }

    private static V1.TreeNode? ToMessage(TreeNode? node) =>
        node is null
            ? null
            : new()
            {
                Gain = node.Gain,
                Share = node.Share,
                Term = node.Term ?? "",
                Threshold = node.Threshold,
                AtMost = ToMessage(node.AtMost),
                Above = ToMessage(node.Above),
            };

    private static TreeFunction ReadTree(V1.TreeNode node, CovariateEncoding encoding) =>
        node.Term is ""
            ? new TreeLeaf(node.Gain, node.Share)
            : new TreeSplit(
                Array.FindIndex(encoding.Terms, term => term.Name == node.Term),
                node.Threshold,
                ReadTree(node.AtMost, encoding),
                ReadTree(node.Above, encoding)
            );

    private static GaussianFunction ReadGaussian(Chunked<V1.Rule, V1.RuleChunk> stored)
    {
        var inputs = stored.Chunks[0].Inputs;
        double[] coefficients = [.. stored.Chunks.SelectMany(chunk => chunk.SupportCoefficients)];
        var support = new RowMatrix(
            coefficients.Length,
            inputs.Terms.Count,
            [.. stored.Chunks.SelectMany(chunk => chunk.SupportPoints)]
        );
        return new(
            stored.Summary.Intercept,
            stored.Summary.Sigma,
            new([.. inputs.Centres], [.. inputs.Scales]),
            support,
            coefficients
        );
    }
}
