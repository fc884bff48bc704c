using Sojourn.Messages;
using Sojourn.Reports;
using Sojourn.Text;

namespace Sojourn.Bundles;

/// <summary>Compares a bundle's analysis, warnings, rules and report with those that were computed afresh.</summary>
/// <param name="isOfOtherRelease">Whether another release wrote the bundle, as far as that can be believed.</param>
internal sealed class ResultChecks(
    BundleReader reader,
    V1.BundleManifest manifest,
    bool isOfOtherRelease,
    Checklist list
)
{
    /// <summary>One changed kernel rule can differ in thousands of numbers.</summary>
    private const int MostDifferencesInRule = 20;

    public void CheckAll(V1.Analysis stored, V1.Analysis recomputed, Chunked<V1.Rule, V1.RuleChunk>[] recomputedRules)
    {
        CheckAnalysis(stored, recomputed);
        CheckWarnings(stored, recomputed);
        CheckRules(recomputedRules);

        // An analysis that was edited may be one that cannot be drawn.
        if (list.Differences.Count == 0)
            CheckReport(stored);
    }

    private static string Describe(Difference difference) =>
        $"{difference.Path} is stored as {difference.First}, but recomputes as {difference.Second}";

    private static V1.Analysis WithoutWarnings(V1.Analysis analysis)
    {
        var rest = analysis.Clone();
        rest.Warnings.Clear();
        return rest;
    }

    private void CheckAnalysis(V1.Analysis stored, V1.Analysis recomputed)
    {
        list.Expect(
            recomputed.AnalysisId == manifest.AnalysisId,
            $"the plan and events give the analysis {recomputed.AnalysisId}, and not {manifest.AnalysisId}"
        );
        var differences = MessageDifferences.Between(
            WithoutWarnings(stored),
            WithoutWarnings(recomputed),
            Verification.Tolerance
        );
        list.Differences.AddRange(differences.Select(Describe));

        var hasVerdicts = recomputed.Rules.Any(rule => rule.Advice is not null);
        var fields = hasVerdicts ? "ids, numbers and verdicts" : "ids and numbers";
        list.Checked.Add(
            $"the analysis's {fields}, recomputed by version {manifest.AlgorithmVersion} of the algorithms"
        );
    }

    private void CheckWarnings(V1.Analysis stored, V1.Analysis recomputed)
    {
        if (stored.Warnings.Equals(recomputed.Warnings))
        {
            list.Checked.Add($"the analysis's warnings, word for word: it has {stored.Warnings.Count}");
            return;
        }

        var mayBeReworded = isOfOtherRelease || ReleaseCheck.EarlierReleaseHad(manifest.AlgorithmVersion);
        var lines = mayBeReworded ? list.NotChecked : list.Differences;
        lines.Add(
            mayBeReworded
                ? "the wording of the warnings was not compared, since another release may have written them"
                : "the stored warnings are not the recomputed ones"
        );
        foreach (var warning in recomputed.Warnings.Except(stored.Warnings))
            lines.Add($"the stored analysis lacks this warning: {warning}");
        foreach (var warning in stored.Warnings.Except(recomputed.Warnings))
            lines.Add($"only the stored analysis has this warning: {warning}");
    }

    private void CheckRules(Chunked<V1.Rule, V1.RuleChunk>[] recomputed)
    {
        if (manifest.FormatVersion < BundleFiles.SignedFormat)
        {
            list.NotChecked.Add("the stored rules that give advice, and the promotions: a bundle of format 1 has none");
            return;
        }

        var stored = reader.Rules();
        if (stored.Count != recomputed.Length)
        {
            list.Differences.Add(
                $"the analysis has {Names.Count(recomputed.Length, "rule")}, but the store had {stored.Count}"
            );
            return;
        }

        foreach (var (rule, fresh) in stored.Zip(recomputed))
        {
            var differences = RuleDifferences.Between(rule, fresh, Verification.Tolerance);
            foreach (var difference in differences.Take(MostDifferencesInRule))
                list.Differences.Add($"in the stored rule {fresh.Summary.RuleId}, {Describe(difference)}");
        }

        list.Checked.Add(
            $"{Names.Count(stored.Count, "stored rule")}, with all inputs, coefficients, models and second rules "
                + "that advice is given from"
        );
    }

    private void CheckReport(V1.Analysis stored)
    {
        var report = HtmlReport.Render(
            stored,
            ReleaseCheck.WordsAlike(manifest.SoftwareVersion) ? manifest.SoftwareVersion : null
        );
        var ownHash = BundleFiles.WriteHashed(Stream.Null, writer => writer.Write(report));
        if (ownHash == reader.Hash(BundleFiles.Report))
        {
            list.Checked.Add($"{BundleFiles.Report} is the report of this analysis, byte for byte");
        }
        else if (isOfOtherRelease)
        {
            list.NotChecked.Add(
                $"{BundleFiles.Report} was not compared with the analysis, and may say anything. "
                    + $"Only Sojourn {manifest.SoftwareVersion}, which the bundle names as its writer, can check it"
            );
        }
        else
        {
            list.Differences.Add($"{BundleFiles.Report} is not the report of this analysis");
        }
    }
}
