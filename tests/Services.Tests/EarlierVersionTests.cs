using Sojourn.Analyses;
using Sojourn.Bundles;
using Sojourn.Messages;
using Sojourn.Reports;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

/// <summary>
/// The bundles in fixtures/algorithms-1 were made by release 0.1.0, with every method and censoring model, and those in
/// algorithms-2 by release 0.2.0, with every design. They never change.
/// </summary>
public class EarlierVersionTests(RunningServices services)
{
    private static readonly string Folder = Repository.File("tests/fixtures/algorithms-1");

    public static TheoryData<string> Bundles =>
        [.. Directory.GetFiles(Folder).Select(path => Path.GetFileName(path)).Order()];

    [Theory]
    [MemberData(nameof(Bundles))]
    public void A_bundle_of_the_first_release_verifies(string name)
    {
        using var bundle = File.OpenRead(Path.Combine(Folder, name));

        var verification = Verification.Of(bundle, _ => { }, Cancellation);

        Assert.Equal(("0.1.0", 1), (verification.Manifest.SoftwareVersion, verification.Manifest.AlgorithmVersion));
        Assert.Empty(verification.Differences);
        Expect.Mentions(
            string.Join('\n', verification.NotChecked),
            "the bundle is unsigned",
            "the stored rules",
            "report.html was not compared"
        );
    }

    [Theory]
    [InlineData("few-events")]
    [InlineData("cohort")]
    [InlineData("arms")]
    [InlineData("decisions")]
    [InlineData("visits")]
    public void A_bundle_of_the_second_release_verifies_with_its_report(string name)
    {
        using var bundle = File.OpenRead(Repository.File($"tests/fixtures/algorithms-2/{name}.zip"));

        var verification = Verification.Of(bundle, _ => { }, Cancellation);

        Assert.Equal(("0.2.0", 2), (verification.Manifest.SoftwareVersion, verification.Manifest.AlgorithmVersion));
        Assert.Empty(verification.Differences);
        Assert.DoesNotContain(verification.NotChecked, text => text.Contains("report", StringComparison.Ordinal));
    }

    [Fact]
    public async Task The_services_repeat_an_old_analysis_under_its_id_and_give_it_no_verdict()
    {
        using var zip = System.IO.Compression.ZipFile.OpenRead(Path.Combine(Folder, "augmented-cox.zip"));
        string Read(string name) => new StreamReader(zip.GetEntry(name)!.Open()).ReadToEnd();
        var old = V1.Analysis.Parser.ParseJson(Read("analysis.json"));
        var snapshotId = await services.StoreAsync(Trials.Parse(Read("data.csv")));

        var repeated = await services.AnalyzeAsync(snapshotId, new(old.Plan) { AlgorithmVersion = 1 });
        var current = await services.AnalyzeAsync(snapshotId, old.Plan);

        Assert.All(
            MessageDifferences.Between(EarlierEstimates.FillIn(old), repeated, Verification.Tolerance),
            difference => Assert.StartsWith("warnings", difference.Path)
        );
        Expect.Mentions(AnalysisText.Render(old), "There is no verdict");
        Expect.Mentions(RepeatCommand.Line(old), "--censoring-weights exponential", "--algorithm-version 1");
        Assert.Equal(3, current.AlgorithmVersion);
        Assert.NotEqual(old.Rules[0].RuleId, current.Rules[0].RuleId);
        Assert.NotEqual(V1.Verdict.Unspecified, current.Rules[0].Advice.Verdict);
    }

    [Fact]
    public void A_version_refuses_what_it_did_not_have()
    {
        static CheckedPlan With(V1.Plan more)
        {
            more.MergeFrom(Plan(10, ["z"], [1, 1, 0]));
            return new("s", Trials.Five, more);
        }

        Expect.Refusal(() => With(new() { AlgorithmVersion = 1, Censoring = V1.CensoringModel.Auto }), "Version 1");
        Expect.Refusal(
            () => With(new() { AlgorithmVersion = 1, CensoringWeights = V1.CensoringWeights.ProductLimit }),
            "Version 1"
        );
        Expect.Refusal(() => With(new() { AlgorithmVersion = 99 }), "newer Sojourn");
    }
}
