using Spectre.Console;

namespace Sojourn.Cli;

/// <summary>Shows how far long work has come: a bar in a terminal, and a line now and then in a log. Quick work shows nothing.</summary>
internal static class ProgressDisplay
{
    private static readonly TimeSpan BeforeBar = TimeSpan.FromMilliseconds(700),
        BetweenLines = TimeSpan.FromSeconds(10);

    public static async Task<T> WhileAsync<T>(Func<Action<V1.Progress>, Task<T>> work, string firstStep = "Working")
    {
        var latest = new V1.Progress { Step = firstStep };
        var running = work(progress => Volatile.Write(ref latest, progress));
        if (Console.IsErrorRedirected)
        {
            while (!await EndsWithinAsync(running, BetweenLines))
                Output.Tell(latest.Share == 0 ? $"{latest.Step}…" : $"{latest.Step}: {100 * latest.Share:F0}%");
        }
        else if (!await EndsWithinAsync(running, BeforeBar))
        {
            await ShowBarAsync(running, () => Volatile.Read(ref latest));
        }

        return await running;
    }

    private static async Task<bool> EndsWithinAsync(Task running, TimeSpan wait) =>
        await Task.WhenAny(running, Task.Delay(wait)) == running;

    private static Task ShowBarAsync(Task running, Func<V1.Progress> latest) =>
        AnsiConsole
            .Create(new() { Out = new AnsiConsoleOutput(Console.Error), Interactive = InteractionSupport.Yes })
            .Progress()
            .AutoClear(true)
            .Columns(
                new TaskDescriptionColumn(),
                new ProgressBarColumn(),
                new PercentageColumn(),
                new ElapsedTimeColumn()
            )
            .StartAsync(async display =>
            {
                var bar = display.AddTask("Working");
                do
                {
                    var progress = latest();
                    (bar.Description, bar.Value, bar.IsIndeterminate) = (
                        Markup.Escape(progress.Step),
                        99.9 * progress.Share,
                        progress.Share == 0
                    );
                } while (!await EndsWithinAsync(running, TimeSpan.FromMilliseconds(100)));
            });
}
