using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>Stores a tree rule. With several arms that is a tree for each, and all have the same splits.</summary>
internal static class TreeMessages
{
    public static V1.TreeNode Write(DecisionFunction rule, string[] terms, string[] labels) =>
        Write([.. rule.ByContrast.Cast<TreeFunction>()], terms, labels);

    public static DecisionFunction Read(V1.TreeNode root, string[] terms)
    {
        if (root.ArmGains.Count == 0)
            return Read(root, terms, leaf => leaf.Gain);
        return new BestArm([.. root.ArmGains.Select((_, arm) => Read(root, terms, leaf => leaf.ArmGains[arm]))]);
    }

    /// <param name="nodes">The same node of each contrast's tree.</param>
    private static V1.TreeNode Write(TreeFunction[] nodes, string[] terms, string[] labels)
    {
        var message = new V1.TreeNode { Share = nodes[0].Share };
        var gains = Array.ConvertAll(nodes, node => node.Gain);
        if (gains is [var gain])
        {
            message.Gain = gain;
        }
        else
        {
            message.ArmGains.AddRange(gains);
            message.Arm = labels[ArmChoice.ArmFor(gains)];
        }

        if (nodes[0] is not TreeSplit split)
            return message;

        var splits = nodes.Cast<TreeSplit>();
        message.Term = terms[split.Term];
        message.Threshold = split.Threshold;
        message.AtMost = Write([.. splits.Select(each => each.AtMost)], terms, labels);
        message.Above = Write([.. splits.Select(each => each.Above)], terms, labels);
        return message;
    }

    private static TreeFunction Read(V1.TreeNode node, string[] terms, Func<V1.TreeNode, double> gainOf)
    {
        if (node.Term is "")
            return new TreeLeaf(gainOf(node), node.Share);
        var term = Array.IndexOf(terms, node.Term);
        return new TreeSplit(term, node.Threshold, Read(node.AtMost, terms, gainOf), Read(node.Above, terms, gainOf));
    }
}
