using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

public class CommandLineTests
{
    [Theory]
    [InlineData("3,3,12,2,2", "3,4,12,2,2", "", "row 6, patient 3", "gap")]
    [InlineData("5,0,8,1,3,-1,3", "5,0,8,1,3,-1,", "", "row 8", "patient 5", "'z' is missing")]
    [InlineData("3,3,12,2,2,1,3", "3,3,12,2,2,1,4", "", "row 6, patient 3", "'z' changes")]
    [InlineData(",-1,", ",1,", "", "one arm only")]
    [InlineData("id", "id", "--weights 2,0,0", "not between 0 and 1")]
    [InlineData("id", "id", "--weights one", "must be a number")]
    [InlineData("id", "id", "--tau 13", "row 5", "patient 3", "past the longest follow-up")]
    [InlineData("id", "id", "--lambda 0", "--lambda")]
    [InlineData("id", "id", "--wieghts 1", "Did you mean '--weights'?")]
    [InlineData("id", "id", "--no-store", "Give one")]
    public async Task Bad_input_exits_with_2_names_the_cause_and_stores_nothing(
        string sound,
        string faulty,
        string more,
        params string[] message
    )
    {
        using var folder = new TempFolder();
        var file = folder.Write("trial.csv", Trials.FiveCsv.Replace(sound, faulty));

        var outcome = await SojournAsync([
            "analyze",
            file,
            "--covariates",
            "z",
            "--weights",
            "1,1,0",
            "--data-dir",
            folder["store"],
            .. more.Split(' ', StringSplitOptions.RemoveEmptyEntries),
        ]);

        outcome.AssertRefused(message);
        Assert.False(Directory.Exists(folder["store"]));
    }

    [Fact]
    public async Task Shuffled_rows_give_the_same_ids_and_results()
    {
        using var folder = new TempFolder();
        var shuffled = folder.Write(
            "shuffled.csv",
            Trials.Shuffled(await File.ReadAllTextAsync(SampleAnalysis[1], Cancellation), seed: 1)
        );

        Assert.Equal(
            (await SojournAsync([.. SampleAnalysis, "--no-store"])).Success,
            (await SojournProcessAsync(["analyze", shuffled, .. SampleAnalysis[2..], "--no-store"])).Success
        );
    }

    [Fact]
    public async Task Serve_takes_an_import_an_analysis_and_new_patients_then_stops_its_database()
    {
        using var folder = new TempFolder();
        await using var server = await ListeningAsync(
            Program("sojourn", ["serve", "--http-port", "0", "--grpc-port", "0", "--data-dir", folder.Path])
        );
        string[] there = ["--server", server.GrpcUrl];
        var patients = folder.Write(
            "patients.csv",
            "ID;Age;marker;preference\nyoung;45;8,5;\nold;99;1;stable=1,response=0.9\n"
        );

        Expect.Mentions(
            (await SojournAsync(["import", SampleAnalysis[1], "--trial", "pilot", .. there])).Success,
            "pilot: 600 patients"
        );
        var analysis = (await SojournAsync(["analyze", "--trial", "pilot", .. SampleAnalysis[2..], .. there])).Json;
        var advised = await SojournAsync([
            "recommend",
            (string)analysis["analysisId"]!,
            patients,
            "--preference",
            "0.2,1,0",
            "--format",
            "json",
            .. there,
        ]);

        Assert.Equal(
            [
                ("young", "combination", (string)analysis["rules"]![0]!["ruleId"]!),
                ("old", "standard", (string)analysis["rules"]![1]!["ruleId"]!),
            ],
            advised.Json["recommendations"]!
                .AsArray()
                .Select(advice => ((string)advice!["patientId"]!, (string)advice["arm"]!, (string)advice["ruleId"]!))
        );
        Expect.Mentions(advised.Errors, "Patient old: age = 99 is outside the trial's range, 40 to 80");
        Assert.Equal(0, (await server.StopAsync()).ExitCode);
        Assert.False(File.Exists(folder["postgres/data/postmaster.pid"]));
    }

    [Fact]
    public async Task Users_text_cannot_drive_the_terminal()
    {
        using var folder = new TempFolder();
        var file = folder.Write("trial.csv", Trials.FiveCsv.Replace(",-1,", ",[red]\u001B[2J,"));

        var outcome = await SojournAsync(
            "analyze",
            file,
            "--control",
            "[red]\u001B[2J",
            "--covariates",
            "z",
            "--weights",
            "1,1,0",
            "--tau",
            "8",
            "--no-store"
        );

        Expect.Mentions(outcome.Success, "2 on [red]\uFFFD[2J");
        Assert.DoesNotContain('\u001B', outcome.Output + outcome.Errors);
    }
}
