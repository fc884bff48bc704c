using System.Text;
using NJsonSchema;
using Sojourn.Cli;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

public class CheckAndPlanTests
{
    [Fact]
    public async Task Check_shows_how_standard_input_was_understood()
    {
        var outcome = await RunAsync(
            Program("sojourn", ["check", "-", "--time-unit", "weeks"]),
            Encoding.UTF8.GetBytes(Trials.FiveCsv.Replace("-1,3", "-1,"))
        );

        Expect.Mentions(
            outcome.Success,
            "intervals layout",
            "3 (absorbing)",
            "1 → 2: 2",
            "median 6",
            "in weeks",
            "A: -1 (2), 1 (3)",
            "1 missing",
            "No faults found."
        );
    }

    [Fact]
    public async Task Check_lists_all_faults_at_once_by_kind()
    {
        using var folder = new TempFolder();
        var file = folder.Write(
            "trial.csv",
            Trials.FiveCsv
                + string.Concat(Enumerable.Range(10, 8).Select(id => $"\n{id},1,2,1,3,1,1"))
                + "\n20,0,x,1,3,1,1\n21,0,1,1,2,1,1\n21,1,2,1,3,1,1"
        );

        var outcome = await SojournAsync("check", file, "--covariates", "Z", "--arm", "AA");

        Assert.Equal(2, outcome.ExitCode);
        Expect.Mentions(
            outcome.Errors,
            "10 faults",
            "gap (8)",
            "row 16, patient 17",
            "not a number (1)",
            "jump (1)",
            "Did you mean 'A'?"
        );
        Expect.Mentions(outcome.Output, "5 with a usable path");
    }

    [Fact]
    public void The_published_schema_is_the_one_that_the_options_give()
    {
        var current = Path.Combine(AppContext.BaseDirectory, "plan.schema.json");
        File.WriteAllText(current, PlanSchema.Write());

        var published = File.ReadAllText(Repository.File("docs/plan.schema.json"));
        Assert.True(published == File.ReadAllText(current), $"The options have changed. Copy {current} to docs.");
    }

    [Fact]
    public async Task A_printed_plan_fits_the_schema_and_gives_the_same_analysis_and_flags_override_it()
    {
        using var folder = new TempFolder();
        string[] flags =
        [
            .. SampleAnalysis[..^2],
            "--method",
            "augmented",
            "--absorbing",
            "progression",
            "--time-unit",
            "days",
            "--match-case",
            "--column",
            "stop=t2",
        ];
        await using var cluster = await EmptyStore.StartAsync(folder["store"]);
        string[] stored = ["--format", "json", "--data-dir", folder["store"]];
        var schema = await JsonSchema.FromFileAsync(Repository.File("docs/plan.schema.json"), Cancellation);
        var direct = await SojournAsync([.. flags, .. stored]);

        var printed = (await SojournAsync([.. flags, "--format", "plan"])).Success;
        var ofStored = (
            await SojournAsync(
                "show",
                (string)direct.Json["analysisId"]!,
                "--format",
                "plan",
                "--data-dir",
                folder["store"]
            )
        ).Success;

        foreach (var plan in new[] { printed, ofStored })
        {
            Assert.Empty(schema.Validate(plan));
            Assert.Equal(
                direct.Success,
                (await SojournAsync(["analyze", "--plan", folder.Write("plan.json", plan), .. stored])).Success
            );
        }

        var overridden = (
            await SojournAsync([
                "analyze",
                "--plan",
                folder["plan.json"],
                "--tau",
                "300",
                "--weights",
                "1,0,0",
                .. stored,
            ])
        ).Json;
        Assert.Equal(
            (300, 1, "METHOD_AUGMENTED"),
            (
                (int)overridden["plan"]!["cohort"]!["tau"]!,
                overridden["rules"]!.AsArray().Count,
                (string)overridden["plan"]!["rule"]!["method"]!
            )
        );
    }

    [Theory]
    [InlineData("{\"covariats\": [\"z\"]}", "Did you mean 'covariates'?")]
    [InlineData("{\"weights\": [1, 1, 0]}", "list of preferences")]
    [InlineData("{\"server\": \"http://127.0.0.1:1\"}", "a plan cannot have")]
    [InlineData("{\"cohort\": {}}", "as bundles hold it")]
    [InlineData("{\"method\": \"best\"}", "'best' not recognized")]
    [InlineData("{\"tau\": ", "cannot be read")]
    public async Task A_bad_plan_is_refused(string plan, string message)
    {
        using var folder = new TempFolder();

        (await SojournAsync("analyze", "trial.csv", "--plan", folder.Write("plan.json", plan))).AssertRefused(message);
    }

    [Fact]
    public async Task Csv_output_has_the_unit_and_keeps_labels_from_being_formulas()
    {
        using var folder = new TempFolder();
        folder.Write("trial.csv", Trials.FiveCsv.Replace(",-1,", ",=HYPERLINK(1),"));
        var plan = folder.Write(
            "plan.json",
            """
            {"file": "trial.csv", "control": "=HYPERLINK(1)", "covariates": ["z"],
             "weights": [[1, 0, 0]], "tau": 8, "timeUnit": "days"}
            """
        );

        await using var cluster = await EmptyStore.StartAsync(folder["store"]);
        var results = (await SojournAsync("analyze", "--plan", plan, "--format", "csv", "--data-dir", folder["store"]))
            .Success.TrimEnd()
            .Split('\n');
        var advice = await SojournAsync(
            "recommend",
            results[1][..64],
            folder.Write("new.csv", "id,z\n@x,1"),
            "--format",
            "csv",
            "--data-dir",
            folder["store"]
        );

        Assert.Equal(14, results.Length);
        Expect.Mentions(results[11], ",arms,all:1,", ",days,undecided,,1,,,");
        Expect.Mentions(results[13], ",arms,difference,", ",1,'=HYPERLINK(1),,");
        Expect.Mentions(results[1], ",1,'=HYPERLINK(1),", ",plugIn,rule,", ",days");
        Assert.StartsWith("'@x,'=HYPERLINK(1),", advice.Success.Split('\n')[1]);
    }
}
