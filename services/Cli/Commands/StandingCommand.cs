using System.CommandLine;
using Sojourn.Client;
using Sojourn.Messages;
using Sojourn.Reports;

namespace Sojourn.Cli;

internal sealed class StandingCommand : StoreCommand
{
    private readonly Option<string> trial;
    private readonly PlanFlags planning;
    private readonly Option<string> afterEvents;
    private readonly Option<string> quiet;
    private readonly Option<bool> stop;
    private readonly Option<string> reason;

    public StandingCommand()
        : base(
            "standing",
            "Register a plan that a server refits as a trial's data arrive; "
                + "or, without a plan, show how the trial stands."
        )
    {
        trial = TrialOption();
        planning = new(this);
        afterEvents = this.Text("--after-events", "N", "Refit once this many events are new.");
        quiet = this.Text("--quiet", "SECONDS", "Refit once there are new events and none has come for this long.");
        stop = this.Switch("--stop", "End the standing analysis. Its versions stay.");
        reason = this.Text("--reason", "TEXT", "Why, for the record.");
        Run(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, Peers peers, CancellationToken cancellation)
    {
        var name = parsed.GetRequiredValue(trial);
        var standing = new V1.StandingPlan
        {
            Plan = planning.Read(parsed),
            AfterEvents = parsed.Whole(afterEvents, 1, int.MaxValue) ?? 0,
            QuietSeconds = parsed.Number(quiet) ?? 0,
        };
        var stops = parsed.GetValue(stop);
        if (stops || IsGiven(standing))
        {
            var request = new V1.RegisterPlanRequest
            {
                Trial = name,
                Standing = stops ? null : standing,
                Actor = Backend.Actor,
                Reason = parsed.GetValue(reason) ?? "",
            };
            await peers.CallAsync(options => peers.Standing.RegisterPlanAsync(request, options), cancellation);
        }

        var versions = await peers.VersionsAsync(name, cancellation);
        var status = await peers.StandingAsync(name, cancellation);
        Print(parsed, status, () => Describe(status, versions));
    }

    /// <summary>Part of a plan counts too, so that it is refused with its cause rather than ignored.</summary>
    private static bool IsGiven(V1.StandingPlan standing) =>
        standing.AfterEvents != 0
        || standing.QuietSeconds != 0
        || standing.Plan.SpendsError()
        || standing.Plan.Preferences.Count > 0
        || standing.Plan.Cohort.Covariates.Count > 0;

    private static string Describe(V1.GetStandingResponse status, List<V1.RuleVersion> versions)
    {
        var sentences = string.Join('\n', Listings.Standing(status));
        return $"{sentences}\n\n{Listings.Versions(versions).ToText()}";
    }
}
