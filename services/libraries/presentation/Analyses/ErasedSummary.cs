using System.Text.RegularExpressions;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.Analyses;

/// <summary>
/// What may stay of an analysis after an erasure: its results, without the details that show a patient.
/// </summary>
public static class ErasedSummary
{
    /// <summary>
    /// A smaller subgroup's gain tells too much of its members. It is a usual limit for published tables.
    /// </summary>
    private const int SmallestSubgroup = 11;

    /// <param name="covariates">Those of the analysis's rules.</param>
    /// <param name="remaining">The trial after the erasure. Null if no patient is known to remain.</param>
    public static V1.Analysis Of(V1.Analysis analysis, IEnumerable<V1.Covariate> covariates, Trial? remaining)
    {
        var summary = analysis.Clone();
        CoarseCurves.Apply(summary);

        // A subgroup as small as these has no gain, and so no row in the table of estimates.
        foreach (var heterogeneity in summary.Rules.Select(rule => rule.Heterogeneity).OfType<V1.Heterogeneity>())
        {
            var large = heterogeneity.Subgroups.Where(group => group.Patients >= SmallestSubgroup).ToArray();
            heterogeneity.Subgroups.Clear();
            heterogeneity.Subgroups.AddRange(large);
        }

        // Labels stand in the names of terms, splits and subgroups throughout, so they are replaced in the JSON.
        var json = JsonFormatter.Default.Format(summary);
        foreach (var covariate in covariates.Where(covariate => covariate.Levels.Count > 0))
            json = HideLabels(json, covariate, kept: [.. remaining?.TextsIn(covariate.Name) ?? []]);

        return V1.Analysis.Parser.ParseJson(json);
    }

    /// <summary>Replaces each label that nobody has any more, in "site=north" and in "site = north".</summary>
    private static string HideLabels(string json, V1.Covariate covariate, HashSet<string?> kept)
    {
        var shown = covariate
            .Levels.Index()
            .ToDictionary(
                level => InJson(level.Item),
                level => kept.Contains(level.Item) ? InJson(level.Item) : $"(erased {level.Index + 1})"
            );

        // The longest come first, so that no label is taken for a shorter one with which it begins.
        var labels = shown.Keys.OrderByDescending(label => label.Length).Select(Regex.Escape);
        var pattern = $"(?<={Regex.Escape(InJson(covariate.Name))}(=| = ))({string.Join('|', labels)})";
        return Regex.Replace(json, pattern, match => shown[match.Value]);
    }

    /// <summary>A text as it stands between the quotes of a JSON string.</summary>
    private static string InJson(string text) => JsonFormatter.Default.Format(Value.ForString(text))[1..^1];
}
