using System.CommandLine;
using Google.Protobuf;
using Grpc.Core;
using Sojourn.Client;
using Sojourn.Reports;

namespace Sojourn.Cli;

internal sealed class WatchCommand : StoreCommand
{
    private readonly Option<string> trial;
    private readonly Option<string> after;

    public WatchCommand()
        : base(
            "watch",
            "Print a trial's rule versions as they come, until Ctrl+C. It resumes by itself after a disconnect."
        )
    {
        trial = TrialOption();
        after = this.Text("--after", "VERSION", "Start after this version. [default: 0]");
        Run(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, Peers peers, CancellationToken cancellation)
    {
        var name = parsed.GetRequiredValue(trial);
        var lastShown = parsed.Whole(after, 0, int.MaxValue) ?? 0;

        // Each attempt makes its request anew, so that it resumes after the last version shown.
        AsyncServerStreamingCall<V1.WatchVersionsResponse> Watch(CallOptions options) =>
            peers.Standing.WatchVersions(new() { Trial = name, AfterVersion = lastShown }, options);

        void Show(V1.WatchVersionsResponse update)
        {
            var line = WantsJson(parsed) ? JsonFormatter.Default.Format(update.Version) : Describe(update.Version);
            Output.Result($"{line}\n");
            lastShown = update.Version.Version;
        }

        while (!cancellation.IsCancellationRequested)
        {
            try
            {
                await peers.ReadAsync(Watch, cancellation, Resilience.Computation, Show);
            }
            catch (Exception exception) when (cancellation.IsCancellationRequested || IsDisconnect(exception))
            {
                Output.Tell(cancellation.IsCancellationRequested ? "Stopped." : "Reconnecting.");
            }
        }
    }

    private static bool IsDisconnect(Exception exception) =>
        exception is RpcException { StatusCode: StatusCode.Unavailable or StatusCode.DeadlineExceeded };

    /// <summary>A version's row of the listing on one line, with each cell after its heading.</summary>
    private static string Describe(V1.RuleVersion version)
    {
        var listing = Listings.Versions([version]);
        var cells = listing.Headings.Zip(listing.Rows[0], (heading, cell) => $"{heading} {cell}");
        return string.Join("  ", cells);
    }
}
