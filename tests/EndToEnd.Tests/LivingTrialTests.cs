using System.IO.Compression;
using Sojourn.PrivatePostgres;
using Sojourn.Storage;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

public class LivingTrialTests
{
    private static readonly string[] Plan = SampleAnalysis[2..];

    [Fact]
    public async Task A_trial_is_corrected_reanalysed_compared_promoted_exported_and_verified()
    {
        using var folder = new TempFolder();
        await using var server = await InProcessServer.StartAsync(folder["store"]);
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

    [LongTheory]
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
        await using var cluster = await EmptyStore.StartAsync(folder["store"]);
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

    [LongFact]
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

        await using var restored = Database.Open(target.ConnectionString);
        var everyoneMayCall = await restored.QueryAsync(
            "select has_function_privilege('public', oid, 'execute') from pg_proc where prosecdef",
            [],
            row => row.GetBoolean(0),
            Cancellation
        );
        Assert.Equal([false], everyoneMayCall.Distinct());
    }
}
