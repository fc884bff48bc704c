using System.Diagnostics;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Sojourn.PrivatePostgres;

namespace Sojourn.EndToEnd.Tests;

/// <summary>How a process ended.</summary>
internal sealed record Outcome(int ExitCode, string Output, string Errors)
{
    /// <summary>Standard output, of a run that must have succeeded.</summary>
    public string Success =>
        ExitCode == 0 ? Output : throw new InvalidOperationException($"Exit code {ExitCode}: {Errors}");

    public JsonNode Json => JsonNode.Parse(Success)!;

    public void AssertRefused(params string[] pieces)
    {
        Expect.Mentions(Errors, pieces);
        Assert.Equal((2, ""), (ExitCode, Output));
        Assert.DoesNotContain("   at ", Errors);
    }
}

/// <summary>A process that a test started, which does not outlive it.</summary>
internal sealed partial class Child : IAsyncDisposable
{
    private readonly Process process;
    private readonly Task<string> errors;

    public Child(ProcessStartInfo start)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        start.StandardOutputEncoding = start.StandardErrorEncoding = Encoding.UTF8;
        process = Process.Start(start)!;
        errors = process.StandardError.ReadToEndAsync();
    }

    public static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public static string[] SampleAnalysis =>
        [
            "analyze",
            Repository.File("samples/simulated-trial.csv"),
            "--arm",
            "arm",
            "--treated",
            "combination",
            "--control",
            "standard",
            "--covariates",
            "age,marker",
            "--tau",
            "540",
            "--weights",
            "response=1",
            "--weights",
            "1,1,0",
            "--format",
            "json",
        ];

    public int Id => process.Id;

    public string GrpcUrl { get; private set; } = "";

    public string HttpUrl { get; private set; } = "";

    /// <summary>How to start one of the programs built beside the tests, such as sojourn or Sojourn.Fitting.</summary>
    public static ProcessStartInfo Program(
        string name,
        IEnumerable<string> arguments,
        params (string Name, string Value)[] environment
    )
    {
        var start = new ProcessStartInfo(Host(), [Path.Combine(AppContext.BaseDirectory, $"{name}.dll"), .. arguments]);

        // Most of these processes end before optimised code would repay its compiling, which takes a core.
        start.Environment["DOTNET_TC_CallCountThreshold"] = "2000";
        start.Environment["DOTNET_EnableWriteXorExecute"] = "0";
        foreach (var (variable, value) in environment)
            start.Environment[variable] = value;
        return start;
    }

    /// <summary>For a process with another home, which would fetch PostgreSQL again if none is installed.</summary>
    public static async Task<(string Name, string Value)> FoundBinariesAsync() =>
        ("SOJOURN_POSTGRES_BIN", await PostgresBinaries.FindAsync(null, _ => { }, Cancellation));

    /// <summary>
    /// Runs a command in this process. A new one would spend two seconds compiling the services before it began.
    /// </summary>
    public static Task<Outcome> SojournAsync(params string[] arguments) => RunHereAsync(arguments, Cancellation);

    /// <param name="stop">Stands for Ctrl+C.</param>
    public static async Task<Outcome> RunHereAsync(string[] arguments, CancellationToken stop)
    {
        using var output = new MemoryStream();
        using var errors = new MemoryStream();
        var exitCode = await Task.Run(() =>
        {
            Cli.Output.Redirect(output, errors);
            return Cli.Program.RunAsync(arguments, stop);
        });
        return new(exitCode, Encoding.UTF8.GetString(output.ToArray()), Encoding.UTF8.GetString(errors.ToArray()));
    }

    /// <summary>Runs a command in a process of its own, for a test that is about processes.</summary>
    public static Task<Outcome> SojournProcessAsync(params string[] arguments) =>
        RunAsync(Program("sojourn", arguments));

    public static async Task<Outcome> RunAsync(ProcessStartInfo start, byte[]? input = null)
    {
        await using var child = new Child(start);
        await child.process.StandardInput.BaseStream.WriteAsync(input ?? [], Cancellation);
        return await child.EndAsync();
    }

    /// <summary>Starts a server, and waits until it says where it listens.</summary>
    public static async Task<Child> ListeningAsync(ProcessStartInfo start)
    {
        var child = new Child(start);
        var line = await child.process.StandardOutput.ReadLineAsync(Cancellation)
            ?? throw new InvalidOperationException($"The server did not start: {await child.errors}");
        var urls = Url().Matches(line);
        child.GrpcUrl = urls[0].Value;
        child.HttpUrl = urls[1].Value;
        return child;
    }

    public static async Task SignalAsync(int processId, string signal) =>
        _ = (await RunAsync(new("/bin/sh", ["-c", $"kill -{signal} {processId}"]))).Success;

    public async Task<Outcome> EndAsync()
    {
        process.StandardInput.Close();
        var output = await process.StandardOutput.ReadToEndAsync(Cancellation);
        await process.WaitForExitAsync(Cancellation);
        return new(process.ExitCode, output, await errors);
    }

    public async Task<Outcome> StopAsync()
    {
        await SignalAsync(process.Id, "TERM");
        return await EndAsync();
    }

    public async Task KillAsync()
    {
        process.Kill();
        await process.WaitForExitAsync();
    }

    public async ValueTask DisposeAsync()
    {
        if (!process.HasExited)
            await KillAsync();
        process.Dispose();
    }

    /// <summary>The dotnet that runs these tests, found without PATH, which some tests empty.</summary>
    private static string Host() =>
        Path.GetFullPath(
            Path.Combine(
                System.Runtime.InteropServices.RuntimeEnvironment.GetRuntimeDirectory(),
                "..",
                "..",
                "..",
                "dotnet"
            )
        );

    [GeneratedRegex(@"https?://\S+")]
    private static partial Regex Url();
}
