using Sojourn.ServiceDefaults;
using Spectre.Console;

namespace Sojourn.Cli;

/// <summary>
/// Shows how far long work has come: a bar in a terminal, and a line now and then in a log. Quick work shows nothing.
/// A program that draws its own display, as the R package does, asks for frequent lines with SOJOURN_PROGRESS=lines.
/// </summary>
internal static class ProgressDisplay
{
    /// <summary>Just short of 100, at which the bar would count as finished although more steps may follow.</summary>
    private const double FullBar = 99.9;

    private static readonly TimeSpan BeforeBar = TimeSpan.FromMilliseconds(700);
    private static readonly TimeSpan BetweenRedraws = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan BetweenLines = TimeSpan.FromSeconds(10);

    /// <param name="work">Starts the work, given a callback to which it reports its progress.</param>
    public static async Task<T> WhileAsync<T>(Func<Action<V1.Progress>, Task<T>> work, string firstStep = "Working")
    {
        var latest = new V1.Progress { Step = firstStep };
        var running = work(progress => Volatile.Write(ref latest, progress));
        if (EnvironmentVariables.OfProcess["PROGRESS"] is "lines")
        {
            while (!await EndsWithinAsync(running, BeforeBar))
                Output.Tell($"progress: {Describe(Volatile.Read(ref latest))}");
        }
        else if (Console.IsErrorRedirected)
        {
            while (!await EndsWithinAsync(running, BetweenLines))
                Output.Tell(Describe(Volatile.Read(ref latest)));
        }
        else if (!await EndsWithinAsync(running, BeforeBar))
        {
            await ShowBarAsync(running, () => Volatile.Read(ref latest));
        }

        return await running;
    }

    private static string Describe(V1.Progress progress) =>
        progress.Share == 0 ? $"{progress.Step}…" : $"{progress.Step}: {100 * progress.Share:F0}%";

    private static async Task<bool> EndsWithinAsync(Task running, TimeSpan wait) =>
        await Task.WhenAny(running, Task.Delay(wait)) == running;

    private static Task ShowBarAsync(Task running, Func<V1.Progress> latest)
    {
        var console = AnsiConsole.Create(
            new() { Out = new AnsiConsoleOutput(Console.Error), Interactive = InteractionSupport.Yes }
        );
        ProgressColumn[] columns =
        [
            new TaskDescriptionColumn(),
            new ProgressBarColumn(),
            new PercentageColumn(),
            new ElapsedTimeColumn(),
        ];
        var display = console.Progress().AutoClear(true).Columns(columns);
        return display.StartAsync(context => UpdateBarAsync(context.AddTask("Working"), running, latest));
    }

    private static async Task UpdateBarAsync(ProgressTask bar, Task running, Func<V1.Progress> latest)
    {
        do
        {
            var progress = latest();
            bar.Description = Markup.Escape(progress.Step);
            bar.Value = FullBar * progress.Share;
            bar.IsIndeterminate = progress.Share == 0;
        } while (!await EndsWithinAsync(running, BetweenRedraws));
    }
}
