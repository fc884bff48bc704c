using System.CommandLine.Parsing;
using System.Diagnostics;
using Sojourn.Cli;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

public class HelpTests
{
    [Fact]
    public async Task Each_commands_help_begins_with_examples_that_parse_and_lists_each_option_once()
    {
        var root = Cli.Program.Commands();
        var overview = (await SojournAsync("--help")).Success;

        foreach (var command in root.Subcommands)
        {
            var lines = (await SojournAsync(command.Name, "--help")).Success.Split('\n');
            string[] examples =
            [
                .. lines
                    .TakeWhile(line => line is not "Usage:")
                    .Where(line => line.StartsWith("  sojourn ", StringComparison.Ordinal)),
            ];

            Assert.Contains($"\n  {command.Name}  ", overview);
            Assert.NotEmpty(examples);
            Assert.All(examples, example =>
                Assert.Empty(root.Parse([.. CommandLineParser.SplitCommandLine(example).Skip(1)]).Errors)
            );
            Assert.Equal(
                command.Options.Select(option => option.Name).Order(),
                lines
                    .Where(line => line.StartsWith("  --", StringComparison.Ordinal))
                    .Select(line => line.Split(' ')[2])
                    .Order()
            );
        }
    }

    [Theory]
    [InlineData("", "re", "recommend")]
    [InlineData("analyze", "--propensity", "--propensity --propensity-column")]
    [InlineData("analyze trial.csv --censoring", "by", "by-arm by-state")]
    [InlineData("analyze --no-store", "--ta", "--target --tau")]
    [InlineData("analyze --control", "-", "")]
    [InlineData("analyze", "", "")]
    [InlineData("keys", "", "new rotate show")]
    [InlineData("unknown", "--", "")]
    public void What_may_come_next_is_completed(string before, string typed, string expected)
    {
        var words = before.Split(' ', StringSplitOptions.RemoveEmptyEntries);

        Assert.Equal(expected, string.Join(' ', Completions.For(Cli.Program.Commands(), words, typed).Order()));
    }

    [Fact]
    public async Task Bash_completes_through_the_script()
    {
        const string press = """
            sojourn() { "$SOJOURN" "$DLL" "$@"; }
            COMP_WORDS=(sojourn analyze 'my trial.csv' --method a) COMP_CWORD=4
            _sojourn
            echo "${COMPREPLY[@]}"
            """;
        var script = (await SojournAsync("completion", "bash")).Success;
        var program = Child.Program("sojourn", []);
        var bash = new ProcessStartInfo("bash", ["-c", script + press])
        {
            Environment = { ["SOJOURN"] = program.FileName, ["DLL"] = program.ArgumentList[0] },
        };

        Assert.Equal("augmented auto\n", (await RunAsync(bash)).Success);
    }

    [Fact]
    public async Task A_saved_analysis_is_shown_as_the_analysis_was_and_other_json_is_refused()
    {
        using var folder = new TempFolder();
        string[] analyze = [.. SampleAnalysis[..^2], "--no-store", "--validation", "off"];
        var json = (await SojournAsync([.. analyze, "--format", "json"])).Success;
        var table = await SojournAsync([.. analyze, "--report", folder["first.html"]]);

        var shown = await SojournAsync("show", folder.Write("saved.json", json), "--report", folder["second.html"]);

        Assert.Equal(table.Success, shown.Success);
        Assert.Equal(File.ReadAllBytes(folder["first.html"]), File.ReadAllBytes(folder["second.html"]));
        (await SojournAsync("show", folder["saved.json"], "--report", folder["saved.json"])).AssertRefused(
            "write over"
        );
        (await SojournAsync("show", folder.Write("empty.json", "{}"))).AssertRefused("is not an analysis");
        (await SojournAsync("show", Repository.File("samples/plan.json"))).AssertRefused("is not an analysis");
    }
}
