using System.CommandLine;
using Sojourn.Client;

namespace Sojourn.Cli;

internal sealed class ArchiveCommand : StoreCommand
{
    private readonly Option<string> trial;
    private readonly Option<bool> restore;
    private readonly Option<string> reason;

    public ArchiveCommand()
        : base("archive", "Hide a trial from the list of trials, and keep all of it.")
    {
        trial = TrialOption();
        restore = this.Switch("--restore", "Show it again.");
        reason = this.Text("--reason", "TEXT", "Why. Required.");
        Run(RunAsync, offersJson: false);
    }

    private async Task RunAsync(ParseResult parsed, Peers peers, CancellationToken cancellation)
    {
        var request = new V1.ArchiveTrialRequest
        {
            Trial = parsed.GetRequiredValue(trial),
            Restore = parsed.GetValue(restore),
            Reason = parsed.GetValue(reason) ?? "",
            Actor = Backend.Actor,
        };
        await peers.CallAsync(options => peers.Ingestion.ArchiveTrialAsync(request, options), cancellation);
        Output.Result($"The trial '{request.Trial}' is {(request.Restore ? "listed again" : "archived")}.\n");
    }
}
