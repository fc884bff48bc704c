using System.IO.Compression;
using Sojourn.PrivatePostgres;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

public class LivingTrialTests
{
    private static readonly string[] Plan = SampleAnalysis[2..];

    [Fact]
    public async Task A_trial_is_corrected_reanalysed_compared_promoted_exported_and_verified()
    {
        using var folder = new TempFolder();
        await using var server = await ListeningAsync(
            Program("sojourn", ["serve", "--http-port", "0", "--grpc-port", "0", "--data-dir", folder["store"]])
        );
        Task<Outcome> DoAsync(params string[] arguments) => SojournAsync([.. arguments, "--server", server.GrpcUrl]);
        Task<Outcome> DoAsStatisticianAsync(params string[] arguments) =>
            RunAsync(
                Program("sojourn", [.. arguments, "--server", server.GrpcUrl], ("SOJOURN_ACTOR", "a statistician"))
            );
        var lines = await File.ReadAllLinesAsync(SampleAnalysis[1], Cancellation);
        var early = folder.Write(
            "early.csv",
            string.Join(
                '\n',
                lines
                    .Where(line => line[0] is not ('5' or '6'))
                    .Select(line => line.StartsWith("001,", StringComparison.Ordinal) ? $"{line}9" : line)
            )
        );
        _ = (await DoAsync("import", early, "--trial", "t", "--time-unit", "days")).Success;
        Expect.Mentions(
            (await DoAsync("snapshot", "--trial", "t", "--label", "interim 1")).Success,
            "interim 1",
            "499"
        );

        (await DoAsync("import", SampleAnalysis[1], "--trial", "t")).AssertRefused(
            "patient 001: marker changes from 0.89 to 0.8",
            "--reason"
        );
        Expect.Mentions(
            (await DoAsync("import", SampleAnalysis[1], "--trial", "t", "--reason", "typing error")).Success,
            "Changed   patient 001",
            "600 patients"
        );
        (await DoAsync("analyze", "--trial", "none", "--plan", Repository.File("samples/plan.json"))).AssertRefused(
            "no trial 'none'"
        );
        var first = (string)
            (await DoAsync(["analyze", "--trial", "t", "--snapshot", "interim 1", .. Plan])).Json["analysisId"]!;
        _ = (await DoAsync(["standing", "--trial", "t", "--quiet", "1", .. Plan])).Success;
        var second = (string)
            (
                await Eventually.UntilAsync(
                    async () => (await DoAsync("standing", "--trial", "t", "--format", "json")).Json,
                    status => status["latest"] is not null
                )
            )["latest"]!["analysisId"]!;

        Expect.Mentions(
            (await DoAsync("compare", first, second)).Success,
            "101 added",
            "1 with other baseline values",
            "of 600 patients change arm",
            " days ("
        );
        Expect.Mentions(
            (await DoAsStatisticianAsync("promote", "1", "--trial", "t", "--reason", "board decision")).Success,
            "In use: version 1"
        );
        Expect.Mentions(
            (await DoAsync("recommend", Repository.File("samples/simulated-new-patients.csv"), "--trial", "t")).Success,
            "new-1",
            "combination"
        );
        Expect.Mentions(
            (await DoAsync("history", "--trial", "t")).Success,
            "a statistician",
            "typing error",
            "'interim 1'",
            "published version 1",
            "board decision"
        );
        Expect.Mentions(
            (await DoAsync("list")).Success + (await DoAsync("list", "--trial", "t")).Success,
            "600",
            first[..12],
            second[..12]
        );
        Expect.Mentions((await DoAsync("verify", first)).Success, "Verified");
        Expect.Mentions(
            (
                await DoAsync([
                    "analyze",
                    SampleAnalysis[1],
                    "--trial",
                    "twin",
                    "--time-unit",
                    "days",
                    .. Plan,
                    "--validation",
                    "off",
                ])
            ).Errors,
            "new events from simulated-trial.csv in the trial 'twin'"
        );
        Expect.Mentions(
            (await DoAsync("history", "--trial", "twin")).Success,
            $"{second[..12]}, 2 rules, for another trial with the same data"
        );
        (await SojournAsync("list", "--server", server.HttpUrl)).AssertRefused("gRPC port");
        _ = (await DoAsync("export", second, "--out", folder["bundle.zip"])).Success;
        Assert.Equal(0, (await server.StopAsync()).ExitCode);

        Expect.Mentions((await SojournAsync("verify", folder["bundle.zip"])).Success, "Verified", second);
        await using (var zip = await ZipFile.OpenAsync(folder["bundle.zip"], ZipArchiveMode.Update, Cancellation))
            zip.GetEntry("data.csv")!.Delete();
        var failed = await SojournAsync("verify", folder["bundle.zip"]);
        Assert.Equal(1, failed.ExitCode);
        Expect.Mentions(failed.Output, "NOT verified", "data.csv is missing");
    }

    [Theory]
    [InlineData("--censoring", "cox")]
    [InlineData("--kernel", "gaussian", "--sigma", "0.5", "--lambda", "0.001")]
    [InlineData("--method", "augmented", "--form", "lasso", "--propensity", "logistic")]
    [InlineData("--method", "auto", "--rule", "age < 65")]
    public async Task A_bundle_verifies_with_vector_instructions_switched_off(params string[] settings)
    {
        using var folder = new TempFolder();
        var small = folder.Write(
            "small.csv",
            string.Join(
                '\n',
                (await File.ReadAllLinesAsync(SampleAnalysis[1], Cancellation)).Where(line =>
                    line[0] is 'i' or '0' or '1'
                )
            )
        );
        var id = (string)
            (await SojournAsync(["analyze", small, .. Plan, .. settings, "--data-dir", folder["store"]])).Json[
                "analysisId"
            ]!;
        _ = (await SojournAsync("export", id, "--out", folder["bundle.zip"], "--data-dir", folder["store"])).Success;

        var verified = await RunAsync(
            Program("sojourn", ["verify", folder["bundle.zip"]], ("DOTNET_EnableHWIntrinsic", "0"))
        );

        Assert.StartsWith("Verified", verified.Output);
    }

    [Fact]
    public async Task A_copied_folder_and_a_dump_both_restore_whole()
    {
        using var folder = new TempFolder();
        var id = (string)(await SojournAsync([.. SampleAnalysis, "--data-dir", folder["store"]])).Json["analysisId"]!;
        _ = (await RunAsync(new("cp", ["-r", folder["store"], folder["copy"]]))).Success;
        Expect.Mentions((await SojournAsync("verify", id, "--data-dir", folder["copy"])).Success, "Verified");

        var tools = await PostgresBinaries.FindAsync(null, _ => { }, Cancellation);
        Repository.Needs(File.Exists(Path.Combine(tools, "pg_dump")), "PostgreSQL's client programs");
        await using var source = await PrivateCluster.StartAsync(folder["store"], _ => { }, Cancellation);
        await using var target = await PrivateCluster.StartAsync(folder["restored"], _ => { }, Cancellation);
        static string[] To(PrivateCluster cluster) =>
            [
                "--host",
                new Npgsql.NpgsqlConnectionStringBuilder(cluster.ConnectionString).Host!,
                "--username",
                "sojourn",
                "--dbname",
                "postgres",
            ];
        _ = (
            await RunAsync(
                new(
                    Path.Combine(tools, "pg_dump"),
                    [
                        .. To(source),
                        "--format=custom",
                        "--no-privileges",
                        "--exclude-schema=gateway_queue",
                        "--file",
                        folder["dump"],
                    ]
                )
            )
        ).Success;
        _ = (
            await RunAsync(new(Path.Combine(tools, "pg_restore"), [.. To(target), "--no-owner", folder["dump"]]))
        ).Success;

        Expect.Mentions((await SojournAsync("verify", id, "--database", target.ConnectionString)).Success, "Verified");
    }

    /// <summary>
    /// These files were written by the version that their folder names. They never change, and every later version must
    /// pass this.
    /// </summary>
    [Theory]
    [InlineData("format-1")]
    public async Task What_an_earlier_version_stored_opens_verifies_and_takes_new_events(string version)
    {
        using var folder = new TempFolder();
        var fixtures = Repository.File($"tests/fixtures/{version}");
        await using var cluster = await PrivateCluster.StartAsync(folder.Path, _ => { }, Cancellation);
        await Fixtures.LoadStoreAsync(version, cluster.ConnectionString);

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
}
