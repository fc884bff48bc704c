using Sojourn.Bundles;
using Sojourn.Messages;
using Sojourn.PrivatePostgres;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

/// <summary>
/// Each folder of fixtures was written by the first release with that format. They never change, and every later
/// release must pass these tests.
/// </summary>
public class StoredFormatTests
{
    [Fact]
    public async Task What_format_1_stored_opens_verifies_and_takes_new_events()
    {
        using var folder = new TempFolder();
        var fixtures = Repository.File("tests/fixtures/format-1");
        await using var cluster = await PrivateCluster.StartAsync(folder.Path, _ => { }, Cancellation);
        await Fixtures.LoadStoreAsync("format-1", cluster.ConnectionString);

        Task<Outcome> DoAsync(params string[] arguments) => SojournAsync([.. arguments, "--data-dir", folder.Path]);
        Expect.Mentions((await SojournAsync("verify", $"{fixtures}/bundle.zip")).Success, "Verified");
        var analyses = (await DoAsync("list", "analyses", "--format", "json")).Json["analyses"]!.AsArray();
        Assert.Equal(2, analyses.Count);
        foreach (var analysis in analyses)
        {
            var id = (string)analysis!["analysisId"]!;
            Expect.Mentions((await DoAsync("verify", id)).Success, "Verified");
            var plan = folder.Write("plan.json", (await DoAsync("show", id, "--format", "plan")).Success);
            var repeated = (await DoAsync("analyze", "--plan", plan, "--format", "json")).Json;
            Assert.Equal(
                (await DoAsync("show", id, "--format", "json")).Json["rules"]!.ToJsonString(),
                repeated["rules"]!.ToJsonString()
            );
        }

        Expect.Mentions(
            (
                await DoAsync("recommend", Repository.File("samples/simulated-new-patients.csv"), "--trial", "fixture")
            ).Success,
            "new-1"
        );
        Expect.Mentions((await DoAsync("import", SampleAnalysis[1], "--trial", "fixture")).Success, "600 patients");

        string[] erase = ["erase", "--trial", "fixture", "--patient", "001", "--reason", "Consent was withdrawn"];
        Expect.Mentions(
            (await DoAsync([.. erase, "--dry-run"])).Success,
            "Nothing is erased yet",
            "4 events of 1 patient"
        );
        (await DoAsync("erase", "--trial", "fixture", "--patient", "", "--reason", "Unset", "--yes")).AssertRefused();
        Expect.Mentions((await DoAsync([.. erase, "--yes"])).Success, "erased for good", "advice stops");
        Expect.Mentions(
            (await DoAsync("show", (string)analyses[0]!["analysisId"]!, "--format", "json")).Success,
            "were erased"
        );
        (await DoAsync("verify", (string)analyses[0]!["analysisId"]!)).AssertRefused("were erased");
        (await DoAsync("import", SampleAnalysis[1], "--trial", "fixture")).AssertRefused("Patient 001 was erased");
        var later = await DoAsync(["analyze", "--trial", "fixture", .. SampleAnalysis[2..]]);
        Expect.Mentions((await DoAsync("verify", (string)later.Json["analysisId"]!)).Success, "Verified", "an erasure");
        Expect.Mentions((await DoAsync("archive", "--trial", "fixture", "--reason", "Closed")).Success, "archived");
        Assert.DoesNotContain("fixture", (await DoAsync("list")).Success);
        Expect.Mentions((await DoAsync("list", "--archived")).Success, "fixture", "599");

        var whole = await SojournProcessAsync(
            "erase",
            "--trial",
            "fixture",
            "--reason",
            "Retention has ended",
            "--data-dir",
            folder.Path
        );
        Expect.Mentions(whole.Success, "erased for good", "599 patients");
    }

    /// <summary>
    /// The store has two arms with a correction, an erasure, a promotion and a planned look; three arms; a second
    /// decision; visits, in a trial that is archived; and a cohort from FHIR. All its patients are simulated.
    /// </summary>
    [Fact]
    public async Task What_format_2_stored_opens_verifies_and_gives_the_same_advice()
    {
        using var folder = new TempFolder();
        var fixtures = Repository.File("tests/fixtures/format-2");
        await using var cluster = await PrivateCluster.StartAsync(folder.Path, _ => { }, Cancellation);
        await Fixtures.LoadStoreAsync("format-2", cluster.ConnectionString);
        Task<Outcome> DoAsync(params string[] arguments) => SojournAsync([.. arguments, "--data-dir", folder.Path]);
        string[] trust = ["--trust", $"{fixtures}/public-keys.pem"];

        var verified = await SojournAsync(["verify", $"{fixtures}/bundle.zip", .. trust]);
        Expect.Mentions(verified.Success, "Verified", "byte for byte", "word for word");
        var analyses = (await DoAsync("list", "analyses", "--format", "json")).Json["analyses"]!.AsArray();
        Assert.Equal(6, analyses.Count);
        string[] ids = [.. analyses.Select(analysis => (string)analysis!["analysisId"]!)];

        // The restored store has a new key, with which it signs the bundles that it exports to be verified.
        var newKey = folder.Write("new-key.pem", (await DoAsync("keys", "show")).Success);
        foreach (var id in ids)
            Expect.Mentions((await DoAsync(["verify", id, .. trust, "--trust", newKey])).Success, "Verified");

        // That release stored no table of estimates.
        foreach (var id in ids)
            Assert.NotEmpty((await DoAsync("show", id, "--format", "json")).Json["estimates"]!.AsArray());

        var repeated = await DoAsync("analyze", "--plan", $"{fixtures}/plan.json", "--format", "json");
        Assert.Contains((string)repeated.Json["analysisId"]!, ids);

        var newPatients = Repository.File("samples/simulated-new-patients.csv");
        var advice = await DoAsync("recommend", newPatients, "--trial", "two-arms", "--format", "json");
        var earlierAdvice = await File.ReadAllTextAsync($"{fixtures}/advice.json", Cancellation);
        Assert.Empty(MessageDifferences.Between(Advice(earlierAdvice), Advice(advice.Success), Verification.Tolerance));

        var history = await DoAsync("history", "--trial", "two-arms");
        Expect.Mentions(history.Success, "A marker was mistyped", "Consent was withdrawn", "the monitoring board");
        Expect.Mentions((await DoAsync("standing", "--trial", "two-arms")).Success, "over 4 looks", "119");
        Expect.Mentions((await DoAsync("list", "--archived")).Success, "visits");
        (await DoAsync("import", SampleAnalysis[1], "--trial", "two-arms")).AssertRefused("Patient 017 was erased");

        var erased = await DoAsync("erase", "--trial", "cohort", "--reason", "Retention has ended", "--yes");
        Expect.Mentions(erased.Success, "erased for good", "100 patients");
    }

    private static V1.RecommendResponse Advice(string json) => V1.RecommendResponse.Parser.ParseJson(json);
}
