using System.Buffers.Binary;
using System.Text.Json.Nodes;
using Google.Protobuf;
using Sojourn.Bundles;
using Sojourn.Client;
using Sojourn.Studies;
using static Sojourn.Services.Tests.BundleEdits;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

/// <summary>Verification covers all that advice is given from, and no claim of a version excuses a change.</summary>
public class VerificationTests(RunningServices services)
{
    private static int seeds = 7100;

    [Theory]
    [InlineData("fitting.rules", "{intercept}", "5", "in the stored rule", "intercept is stored as 5")]
    [InlineData("gateway.analyses", "{rules,0,advice,verdict}", "\"VERDICT_TAILOR\"", "advice.verdict is stored as")]
    [InlineData("gateway.analyses", "{estimates,0,estimate}", "5", "estimates[0].estimate is stored as 5")]
    [InlineData("gateway.analyses", "{analysisId}", "\"0123456789abcdef\"", "0123456789abcdef under the id")]
    public async Task A_change_in_the_store_is_named(string table, string path, string value, params string[] pieces)
    {
        var analysis = await AnalyseAsync(new() { Lambda = 0.1 });
        var before = await VerifyStoredAsync(analysis);

        await services.TamperAsync(
            $"update {table} set summary = jsonb_set(summary::jsonb, $1::text[], $2::jsonb)::json where id in ($3, $4)",
            path,
            value,
            analysis.AnalysisId,
            analysis.Rules[0].RuleId
        );

        var after = await VerifyStoredAsync(analysis);
        ExpectLine(before.Checked, "1 stored rule");
        ExpectLine(after.Differences, pieces);
        Assert.Empty(after.Checked);
    }

    [Fact]
    public async Task A_kernel_rules_inputs_and_support_are_checked_and_so_is_that_it_is_there()
    {
        var analysis = await AnalyseAsync(
            new()
            {
                Kernel = V1.Kernel.Gaussian,
                Sigma = 0.5,
                Lambda = 0.1,
            }
        );

        await ChangeChunkAsync(analysis, chunk => chunk.Inputs is not null, chunk => chunk.Inputs.Treated = "other");
        await ChangeChunkAsync(analysis, chunk => chunk.SupportPoints.Count > 0, chunk => chunk.SupportPoints[1]++);
        var changed = await VerifyStoredAsync(analysis);
        await services.TamperAsync("delete from fitting.rules where id = $1", analysis.Rules[0].RuleId);

        Assert.Equal(2, changed.Differences.Count);
        ExpectLine(changed.Differences, analysis.Rules[0].RuleId, "inputs.treated is stored as other");
        ExpectLine(changed.Differences, "supportPoints[1] is stored as");
        ExpectLine((await VerifyStoredAsync(analysis)).Differences, "has 1 rule, but the store had 0");
    }

    [Fact]
    public async Task A_second_rule_is_checked_too()
    {
        var design = new DecisionDesign();
        var plan = Plan(DecisionDesign.Tau, ["x"], DecisionDesign.Weights);
        plan.Cohort.ArmColumn = "first";
        plan.Cohort.Arms.Add("all");
        plan.Cohort.Decisions.AddRange(design.Decisions);
        plan.Rule.Method = V1.Method.Augmented;
        plan.Validation = V1.Validation.Off;
        var analysis = await services.AnalyzeAsync(await services.StoreAsync(design.Draw(200, seed: 7099)), plan);

        await ChangeChunkAsync(analysis, chunk => chunk.SecondRule == 1, chunk => chunk.Inputs.FirstArmColumn = "x");

        var difference = Assert.Single((await VerifyStoredAsync(analysis)).Differences);
        Expect.Mentions(difference, "secondRules[0].inputs.firstArmColumn is stored as x");
    }

    [Fact]
    public async Task A_model_may_differ_by_rounding_and_by_no_more()
    {
        var analysis = await AnalyseAsync(new() { Method = V1.Method.Auto });
        var share = analysis.Rules[0].Blend.Max(part => part.Share);
        Task ReplaceAsync(double from, double to) =>
            ChangeChunkAsync(
                analysis,
                chunk => !chunk.Model.IsEmpty,
                chunk =>
                {
                    var bytes = chunk.Model.ToByteArray();
                    var place = bytes.AsSpan().IndexOf(BitConverter.GetBytes(from));
                    BinaryPrimitives.WriteDoubleLittleEndian(bytes.AsSpan(place), to);
                    chunk.Model = ByteString.CopyFrom(bytes);
                }
            );

        await ReplaceAsync(share, share + 1e-12);
        var rounded = await VerifyStoredAsync(analysis);
        await ReplaceAsync(share + 1e-12, -share);

        Assert.Empty(rounded.Differences);
        ExpectLine((await VerifyStoredAsync(analysis)).Differences, "model.gains[0].parts[", "share is stored as -");
    }

    [Theory]
    [InlineData("0.1.0", "Sojourn 0.1.0, which could not have written it")]
    [InlineData("0.1.5", "never released")]
    [InlineData("0.2", "never released")]
    [InlineData("", "never released")]
    [InlineData("99.0.0", "report.html is not the report")]
    public async Task A_false_report_is_not_excused_by_a_false_version(string version, string difference)
    {
        var bundle = await SmallBundleAsync();

        var forged = Forge(bundle, "report.html", text => text.Replace("The answer", "The opposite"), version);

        ExpectLine(Verify(forged).Differences, difference);
    }

    [Theory]
    [InlineData(null)]
    [InlineData("99.0.0")]
    public async Task A_reversed_or_dropped_warning_fails(string? version)
    {
        static string WithoutWarnings(string json)
        {
            var analysis = JsonNode.Parse(json)!;
            analysis["warnings"] = new JsonArray();
            return analysis.ToJsonString();
        }

        var bundle = await SmallBundleAsync();

        var reversed = Forge(bundle, "analysis.json", text => text.Replace("too small to", "large enough to"), version);
        var dropped = Forge(bundle, "analysis.json", WithoutWarnings, version);

        ExpectLine(Verify(bundle).Checked, "warnings, word for word");
        ExpectLine(Verify(reversed).Differences, "only the stored analysis has", "large enough to validate");
        ExpectLine(Verify(dropped).Differences, "lacks this warning", "too small to validate");
    }

    [Fact]
    public void An_earlier_releases_other_warning_is_shown_as_not_checked()
    {
        static string WithWarning(string json)
        {
            var analysis = JsonNode.Parse(json)!;
            analysis["warnings"]!.AsArray().Add("All is well.");
            return analysis.ToJsonString();
        }

        var bundle = File.ReadAllBytes(Repository.File("tests/fixtures/algorithms-1/ico-cox.zip"));

        var verification = Verify(Forge(bundle, "analysis.json", WithWarning));

        Assert.Empty(verification.Differences);
        ExpectLine(verification.NotChecked, "wording of the warnings was not compared");
        ExpectLine(verification.NotChecked, "only the stored analysis has", "All is well.");
        Assert.DoesNotContain(verification.Checked, line => line.Contains("warnings") || line.Contains("report"));
    }

    private async Task<V1.Analysis> AnalyseAsync(V1.RuleSettings settings)
    {
        var plan = Plan(2, ["Z1"], [0, 1, 0]);
        plan.Rule = settings;
        plan.Validation = V1.Validation.Off;
        var snapshotId = await services.StoreAsync(Trials.Simulated(60, Interlocked.Increment(ref seeds)));
        return await services.AnalyzeAsync(snapshotId, plan);
    }

    private async Task<byte[]> SmallBundleAsync()
    {
        var name = NewName();
        await services.ImportAsync(name, Trials.Five);
        var snapshot = await services.SnapshotAsync(name);
        var analysis = await services.AnalyzeAsync(snapshot.SnapshotId, Plan(9.875, ["z"], [1, 1, 0]));
        return await services.Peers.BundleAsync(analysis.AnalysisId, name, Cancellation);
    }

    private async Task<Verification> VerifyStoredAsync(V1.Analysis analysis)
    {
        var request = new V1.ExportBundleRequest { AnalysisId = analysis.AnalysisId, WithStoredRules = true };
        var bundle = await services.Peers.BundleAsync(request, Cancellation);
        return Verify(bundle, new() { StoredId = analysis.AnalysisId });
    }

    private async Task ChangeChunkAsync(
        V1.Analysis analysis,
        Func<V1.RuleChunk, bool> which,
        Action<V1.RuleChunk> change
    )
    {
        var ruleId = analysis.Rules[0].RuleId;
        var stored = await services.Peers.ReadRuleAsync(ruleId, withValidation: false, Cancellation);
        var (position, chunk) = stored.Chunks.Index().First(each => which(each.Item));
        change(chunk);
        await services.TamperAsync(
            "update fitting.rules_chunks set body = $1 where id = $2 and position = $3",
            chunk.ToByteArray(),
            ruleId,
            position
        );
    }
}
