using System.Diagnostics;
using Sojourn.Cli;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

public sealed class OutputFileTests : IDisposable
{
    private readonly TempFolder folder = new();

    [Theory]
    [InlineData("trial.csv")]
    [InlineData("subjects.csv")]
    [InlineData("plan.json")]
    public async Task A_report_does_not_replace_a_plan_or_a_file_that_it_names(string name)
    {
        folder.Write("trial.csv", Trials.FiveCsv);
        folder.Write("subjects.csv", "id,age\n1,50\n");
        var plan = folder.Write("plan.json", """{ "file": "trial.csv", "subjects": "subjects.csv" }""");
        var before = await File.ReadAllTextAsync(folder[name], Cancellation);

        var outcome = await SojournAsync("analyze", "--plan", plan, "--no-store", "--report", folder[name]);

        outcome.AssertRefused("would write over", name);
        Assert.Equal(before, await File.ReadAllTextAsync(folder[name], Cancellation));
    }

    [Fact]
    public async Task A_file_is_known_through_links_and_is_told_from_its_copy()
    {
        var file = folder.Write("trial.csv", Trials.FiveCsv);
        File.CreateSymbolicLink(folder["soft.csv"], "trial.csv");
        Directory.CreateSymbolicLink(folder["here"], ".");
        await RunAsync(new ProcessStartInfo("ln", [file, folder["hard.csv"]]));
        await RunAsync(new ProcessStartInfo("cp", ["-p", file, folder["copy.csv"]]));

        Assert.True(FileIdentity.AreSame(file, folder["here/soft.csv"]));
        Assert.True(FileIdentity.AreSame(file, folder["hard.csv"]));
        Assert.False(FileIdentity.AreSame(file, folder["copy.csv"]));
    }

    [Theory]
    [InlineData(".", "it is a folder")]
    [InlineData("absent/report.html", "a folder that exists")]
    [InlineData("kept.html", "read-only")]
    public async Task An_unwritable_report_is_refused_before_the_store_is_opened(string name, string cause)
    {
        File.SetAttributes(folder.Write("kept.html", "kept"), FileAttributes.ReadOnly);

        var outcome = await SojournAsync("show", "12345678", "--report", folder[name], "--data-dir", folder["store"]);

        outcome.AssertRefused("cannot be written", cause);
        Assert.False(Directory.Exists(folder["store"]));
    }

    [Theory]
    [InlineData("> /dev/full", "No space left on device")]
    public async Task A_result_that_does_not_get_through_is_said(string redirection, string cause)
    {
        var start = Program("sojourn", ["simulate", "--patients", "5000"]);
        string[] command = [start.FileName, .. start.ArgumentList];

        var outcome = await RunAsync(new ProcessStartInfo("sh", ["-c", $"\"$@\" {redirection}", "sh", .. command]));

        Assert.Equal($"error: Standard output cannot be written: {cause}.\n", outcome.Errors);
    }

    [Fact]
    public async Task Running_out_of_memory_is_said_plainly()
    {
        var start = Program("sojourn", ["simulate", "--patients", "5000000"], ("DOTNET_GCHeapHardLimit", "2000000"));

        var outcome = await RunAsync(start);

        Assert.Equal($"error: {Failure.OutOfMemory.Message}\n", outcome.Errors);
        Assert.Same(Failure.OutOfMemory, Failure.Of(new AggregateException(new InsufficientMemoryException())));
    }

    public void Dispose() => folder.Dispose();
}
