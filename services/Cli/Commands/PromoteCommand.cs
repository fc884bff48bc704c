using System.CommandLine;
using Sojourn.Client;
using Sojourn.Reports;

namespace Sojourn.Cli;

internal sealed class PromoteCommand : StoreCommand
{
    /// <summary>An id can be all digits too, so only a number that is shorter than any id is a version.</summary>
    private const int ShortestId = 8;

    private readonly Argument<string> target;
    private readonly Option<string> trial;
    private readonly Option<string> reason;

    public PromoteCommand()
        : base("promote", "Put a rule into use for a trial, so that `recommend --trial` advises by it.")
    {
        target = this.Operand(
            "VERSION|ANALYSIS_ID",
            "A version of the standing analysis, or any analysis of the trial."
        );
        trial = TrialOption();
        reason = this.Text("--reason", "TEXT", "Why. Required.");
        Run(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, Peers peers, CancellationToken cancellation)
    {
        var request = new V1.PromoteRuleRequest
        {
            Trial = parsed.GetRequiredValue(trial),
            Actor = Backend.Actor,
            Reason = parsed.GetValue(reason) ?? "",
        };
        var versionOrId = parsed.GetRequiredValue(target);
        if (versionOrId.Length < ShortestId && int.TryParse(versionOrId, out var version))
            request.Version = version;
        else
            request.AnalysisId = versionOrId;

        var response = await peers.CallAsync(
            options => peers.Standing.PromoteRuleAsync(request, options),
            cancellation
        );
        Print(parsed, response.Event, () => $"{Listings.InUse(response.Event)}\n");
    }
}
