using Sojourn.Client;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

public class SeparateProcessTests
{
    [LongFact]
    public async Task Five_processes_give_the_ids_and_numbers_of_one_even_if_a_service_is_late()
    {
        using var folder = new TempFolder();
        await using var deployment = await Deployment.StartAsync();
        await deployment["Fitting"].KillAsync();

        var running = SojournAsync([.. SampleAnalysis, "--server", deployment["Gateway"].GrpcUrl]);
        var single = await SojournProcessAsync([.. SampleAnalysis, "--data-dir", folder.Path]);
        await deployment.LaunchAsync("Fitting");
        var separate = await running;

        Assert.Equal(single.Success, separate.Success);
        Assert.Equal(single.Success, (await SojournAsync([.. SampleAnalysis, "--no-store"])).Success);
        Assert.Equal(
            single.Success,
            (await SojournAsync([.. SampleAnalysis, "--database", deployment.Database])).Success
        );
        string[] recommend =
        [
            "recommend",
            (string)single.Json["analysisId"]!,
            Repository.File("samples/simulated-new-patients.csv"),
        ];
        Assert.Equal(
            (await SojournAsync([.. recommend, "--data-dir", folder.Path])).Success,
            (await SojournAsync([.. recommend, "--server", deployment["Gateway"].GrpcUrl])).Success
        );
        (
            await SojournAsync("recommend", "0123456789", "none.csv", "--server", deployment["Gateway"].GrpcUrl)
        ).AssertRefused("no analysis 0123456789");

        // Of all the reads between the services, only the one that the Gateway passes on for a user is logged.
        using var peers = new Peers(_ => Channels.ToUrl(deployment["Gateway"].GrpcUrl)).As("a reader");
        var trial = Assert.Single(await peers.TrialsAsync(Cancellation)).Trial;
        await peers.ReadSnapshotAsync((string)single.Json["snapshotId"]!, Cancellation);
        var history = await peers.HistoryAsync(new() { Trial = trial }, Cancellation);
        Assert.Equal("a reader", Assert.Single(history, entry => entry.What.Split(' ')[0] is "read").Actor);
    }

    [LongFact]
    public async Task A_hundred_thousand_patients_pass_through_separate_services()
    {
        using var folder = new TempFolder();
        await using var deployment = await Deployment.StartAsync();
        _ = (
            await SojournAsync("simulate", "--patients", "100000", "--noise", "4", "--out", folder["large.csv"])
        ).Success;
        string[] analyze =
        [
            "analyze",
            folder["large.csv"],
            "--covariates",
            "Z1,Z2,Z3,Z4,Z5,Z6",
            "--tau",
            "3",
            "--weights",
            "0,1,0",
            "--lambda",
            "0.01",
            "--format",
            "json",
        ];

        var separate = await SojournAsync([.. analyze, "--server", deployment["Gateway"].GrpcUrl]);

        Assert.Equal(100_000, (int)separate.Json["patients"]!);
        Expect.Mentions(separate.Errors, "10-fold cross-validation");
        Assert.Equal((await SojournAsync([.. analyze, "--no-store"])).Success, separate.Success);
    }

    [Fact]
    public async Task A_service_without_its_settings_says_which_is_missing() =>
        (await RunAsync(Program("Sojourn.Censoring", [], ("SOJOURN_DATABASE", "Host=127.0.0.1")))).AssertRefused(
            "SOJOURN_INGESTION_URL"
        );
}
