using PuppeteerSharp;
using Sojourn.PrivatePostgres;

namespace Sojourn.EndToEnd.Tests;

/// <summary>A page in real headless Chromium, which remembers every error and every request to another host.</summary>
internal sealed class Browser(IBrowser chromium, IPage page, List<string> complaints) : IAsyncDisposable
{
    /// <summary>Each look lays the page out, on processors that the server needs.</summary>
    private const int PollMilliseconds = 150;

    public IPage Page => page;

    public IReadOnlyList<string> Complaints => complaints;

    public static async Task<Browser> StartAsync()
    {
        var path = Environment.GetEnvironmentVariable("SOJOURN_CHROMIUM")
            ?? ChildProcess.Find("chromium")
            ?? ChildProcess.Find("chromium-browser")
            ?? ChildProcess.Find("google-chrome");
        Repository.Needs(path is not null, "Chromium, on the path or named by SOJOURN_CHROMIUM");

        // Chromium refuses its own sandbox to root only.
        string[] flags =
        [
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
        ];
        var chromium = await Puppeteer.LaunchAsync(
            new()
            {
                ExecutablePath = path,
                Headless = true,
                Args = flags,
                Timeout = 120_000,
                DefaultViewport = new() { Width = 1280, Height = 800 },
            }
        );
        var page = await chromium.NewPageAsync();
        var complaints = new List<string>();
        page.DefaultTimeout = page.DefaultNavigationTimeout = 120_000;
        page.PageError += (_, error) => complaints.Add(error.Message);
        page.Dialog += (_, dialog) => complaints.Add($"A script ran: {dialog.Dialog.Message}");
        page.Console += (_, logged) =>
            complaints.AddRange(logged.Message.Type == ConsoleType.Error ? [logged.Message.Text] : []);
        page.Request += (_, sent) =>
            complaints.AddRange(
                sent.Request.Url.StartsWith("http", StringComparison.Ordinal) && !new Uri(sent.Request.Url).IsLoopback
                    ? [$"It asked for {sent.Request.Url}"]
                    : []
            );
        return new(chromium, page, complaints);
    }

    /// <summary>Waits until the page shows a text, across any navigation.</summary>
    public Task<string> ShowsAsync(string text, string within = "body") =>
        Eventually.UntilAsync(
            async () =>
            {
                try
                {
                    return await page.EvaluateFunctionAsync<string>(
                        "selector => document.readyState === 'complete' && "
                            + "document.querySelector(selector)?.innerText || ''",
                        within
                    );
                }
                catch (PuppeteerException)
                {
                    return "";
                }
            },
            shown => shown.Contains(text, StringComparison.Ordinal),
            PollMilliseconds
        );

    /// <summary>Reaches a button or link with the Tab key alone, and presses Enter.</summary>
    public async Task PressAsync(string text)
    {
        for (
            var tabs = 0;
            await page.EvaluateFunctionAsync<bool>(
                "text => !(document.activeElement.matches('a, button') && "
                    + "document.activeElement.innerText.startsWith(text))",
                text
            );
            tabs++
        )
        {
            Assert.True(tabs < 200, $"The keyboard cannot reach '{text}'.");
            await page.Keyboard.PressAsync("Tab");
        }

        await page.Keyboard.PressAsync("Enter");
    }

    /// <summary>Every control has a label, and nothing sticks out sideways at a tablet's width or a laptop's.</summary>
    public async Task AssertUsableAsync()
    {
        Assert.Empty(
            await page.EvaluateExpressionAsync<string[]>(
                "[...document.querySelectorAll('input:not([type=hidden]), select, textarea, "
                    + "progress')].filter(field => !field.labels.length && !field.ariaLabel).map(field => field.name)"
            )
        );
        foreach (var width in new[] { 768, 1280 })
        {
            await page.SetViewportAsync(new() { Width = width, Height = 800 });
            Assert.InRange(await page.EvaluateExpressionAsync<int>("document.documentElement.scrollWidth"), 0, width);
        }
    }

    public ValueTask DisposeAsync() => chromium.DisposeAsync();
}
