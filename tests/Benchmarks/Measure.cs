using System.Diagnostics;
using Sojourn.Testing;

namespace Sojourn.Benchmarks;

internal static class Measure
{
    public const string AloneFlag = "--alone";

    private static readonly Lazy<Task<string>> Executable = new(async () =>
    {
        var folder = Repository.File("out/benchmark");
        await RunAsync(
            "dotnet",
            ["publish", Repository.File("services/Cli"), "--output", folder, "--disable-build-servers"]
        );

        // Otherwise the build's files reach the disk during the measurement, and hold up its commits.
        await RunAsync("sync", []);
        return Path.Combine(folder, "sojourn");
    });

    /// <summary>The published executable, as users have it.</summary>
    public static Task<string> PublishedAsync() => Executable.Value;

    /// <summary>The median time of several runs, after one to warm up.</summary>
    public static (double Seconds, T Result) Median<T>(int runs, Func<T> work)
    {
        var result = work();
        var seconds = Enumerable
            .Range(0, runs)
            .Select(_ =>
            {
                GC.Collect();
                var clock = Stopwatch.StartNew();
                result = work();
                return clock.Elapsed.TotalSeconds;
            })
            .Order()
            .ToArray();
        return (seconds[runs / 2], result);
    }

    public static async Task<double> SecondsAsync(Func<Task> work)
    {
        var clock = Stopwatch.StartNew();
        await work();
        return clock.Elapsed.TotalSeconds;
    }

    /// <summary>
    /// Runs one of <see cref="ScaleBenchmarks.Jobs"/> in a process of its own, so that the peak memory is that job's.
    /// </summary>
    public static async Task<(double Seconds, double Megabytes)> AloneAsync(params string[] job)
    {
        var figures = (await RunAsync(Environment.ProcessPath!, [AloneFlag, .. job])).Split(' ');
        return (double.Parse(figures[0]), double.Parse(figures[1]) / 1e6);
    }

    public static async Task<string> RunAsync(string program, string[] arguments)
    {
        using var process = Process.Start(
            new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true }
        )!;
        var texts = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        return process.ExitCode == 0
            ? texts[0]
            : throw new InvalidOperationException($"{program} failed: {texts[0]}{texts[1]}");
    }

    public static string Time(double seconds) => $"{seconds:G3} s";

    public static void Row(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");
}
