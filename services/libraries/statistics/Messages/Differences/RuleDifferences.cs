using StoredRule = Sojourn.Messages.Chunked<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;

namespace Sojourn.Messages;

/// <summary>Where two stored rules differ in anything that advice is given from.</summary>
public static class RuleDifferences
{
    /// <summary>A chunk without the arms that the rule gives the trial's own patients, which no advice uses.</summary>
    public static V1.RuleChunk WithoutDecisions(V1.RuleChunk chunk)
    {
        var kept = chunk.Clone();
        kept.Treats.Clear();
        kept.TreatsLeftOut.Clear();
        kept.Arms.Clear();
        kept.ArmsLeftOut.Clear();
        return kept;
    }

    /// <param name="tolerance">As for <see cref="MessageDifferences"/>.</param>
    /// <exception cref="Google.Protobuf.InvalidProtocolBufferException">A rule's model is damaged.</exception>
    public static IEnumerable<Difference> Between(StoredRule first, StoredRule second, double tolerance)
    {
        foreach (var difference in MessageDifferences.Between(first.Summary, second.Summary, tolerance))
            yield return difference;

        // The first chunk is taken to be of the rule itself, and not of a second rule.
        int[] firstParts = [.. first.Chunks.Select(chunk => chunk.SecondRule).Distinct()];
        int[] secondParts = [.. second.Chunks.Select(chunk => chunk.SecondRule).Distinct()];
        if (!firstParts.SequenceEqual(secondParts))
        {
            yield return new("chunks.secondRule", string.Join(',', firstParts), string.Join(',', secondParts));
            yield break;
        }

        foreach (var part in firstParts)
        {
            var prefix = part == 0 ? "" : $"secondRules[{part - 1}].";
            var (firstDetails, firstModel) = Join(first, part);
            var (secondDetails, secondModel) = Join(second, part);
            var inDetails = MessageDifferences.Between(firstDetails, secondDetails, tolerance);
            var inModel = MessageDifferences.Between(firstModel, secondModel, tolerance);
            foreach (var difference in Under(prefix, inDetails.Concat(Under("model.", inModel))))
                yield return difference;
        }
    }

    private static IEnumerable<Difference> Under(string prefix, IEnumerable<Difference> differences) =>
        differences.Select(difference => difference with { Path = prefix + difference.Path });

    /// <summary>
    /// Joins one decision's chunks as <see cref="RuleMessages.Read"/> does, so that it does not matter where they were
    /// cut. The model is parsed, since rounding changes its bytes.
    /// </summary>
    private static (V1.RuleChunk Details, Models.AutoModel Model) Join(StoredRule rule, int part)
    {
        V1.RuleChunk[] chunks = [.. rule.Chunks.Where(chunk => chunk.SecondRule == part)];
        var details = new V1.RuleChunk();
        foreach (var chunk in chunks)
            details.MergeFrom(WithoutDecisions(chunk));
        details.Inputs = chunks[0].Inputs;
        details.Model = Google.Protobuf.ByteString.Empty;

        byte[] model = [.. chunks.SelectMany(chunk => chunk.Model)];
        return (details, Models.AutoModel.Parser.ParseFrom(model));
    }
}
