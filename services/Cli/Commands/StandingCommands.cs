using Google.Protobuf;
using Sojourn.Client;
using Sojourn.Reports;

namespace Sojourn.Cli;

internal sealed class StandingCommand : StoreCommand
{
    public StandingCommand()
        : base(
            "standing",
            "Register a plan that a server refits as a trial's data arrive; or, without a plan, show how the trial stands."
        )
    {
        var (trial, planning) = (TrialOption(), new PlanOptions(this));
        var events = this.Text("--after-events", "N", "Refit once this many events are new.");
        var quiet = this.Text("--quiet", "SECONDS", "Refit once there are new events and none has come for this long.");
        var (stop, reason) = (
            this.Switch("--stop", "End the standing analysis. Its versions stay."),
            this.Text("--reason", "TEXT", "Why, for the record.")
        );
        Run(
            async (parsed, peers, cancellation) =>
            {
                var name = parsed.GetRequiredValue(trial);
                var standing = new V1.StandingPlan
                {
                    Plan = planning.Read(parsed),
                    AfterEvents = parsed.Whole(events, 1, int.MaxValue) ?? 0,
                    QuietSeconds = parsed.Number(quiet) ?? 0,
                };
                if (
                    parsed.GetValue(stop)
                    || standing
                        is not {
                            AfterEvents: 0,
                            QuietSeconds: 0,
                            Plan: { Preferences.Count: 0, Cohort.Covariates.Count: 0 }
                        }
                )
                {
                    var request = new V1.RegisterPlanRequest
                    {
                        Trial = name,
                        Standing = parsed.GetValue(stop) ? null : standing,
                        Actor = Backend.Actor,
                        Reason = parsed.GetValue(reason) ?? "",
                    };
                    await peers.CallAsync(options => peers.Standing.RegisterPlanAsync(request, options), cancellation);
                }

                var (versions, status) = (
                    await peers.VersionsAsync(name, cancellation),
                    await peers.StandingAsync(name, cancellation)
                );
                Print(parsed, status, () =>
                    $"{string.Join('\n', Listings.Standing(status))}\n\n{Listings.Versions(versions).ToText()}"
                );
            }
        );
    }
}

internal sealed class WatchCommand : StoreCommand
{
    public WatchCommand()
        : base(
            "watch",
            "Print a trial's rule versions as they come, until Ctrl+C. It resumes by itself after a disconnect."
        )
    {
        var (trial, after) = (TrialOption(), this.Text("--after", "VERSION", "Start after this version. [default: 0]"));
        Run(
            async (parsed, peers, cancellation) =>
            {
                var last = parsed.Whole(after, 0, int.MaxValue) ?? 0;
                void Show(V1.WatchVersionsResponse update)
                {
                    var listing = Listings.Versions([update.Version]);
                    Output.Result(
                        $"{(WantsJson(parsed) ? JsonFormatter.Default.Format(update.Version) : string.Join("  ", listing.Headings.Zip(listing.Rows[0], (header, cell) => $"{header} {cell}")))}\n"
                    );
                    last = update.Version.Version;
                }

                while (!cancellation.IsCancellationRequested)
                {
                    try
                    {
                        await peers.ReadAsync(
                            options =>
                                peers.Standing.WatchVersions(
                                    new() { Trial = parsed.GetRequiredValue(trial), AfterVersion = last },
                                    options
                                ),
                            cancellation,
                            Resilience.Computation,
                            Show
                        );
                    }
                    catch (Exception ended)
                        when (cancellation.IsCancellationRequested
                            || ended
                                is Grpc.Core.RpcException
                                {
                                    StatusCode: Grpc.Core.StatusCode.Unavailable
                                        or Grpc.Core.StatusCode.DeadlineExceeded
                                }
                        )
                    {
                        Output.Tell(cancellation.IsCancellationRequested ? "Stopped." : "Reconnecting.");
                    }
                }
            }
        );
    }
}

internal sealed class PromoteCommand : StoreCommand
{
    public PromoteCommand()
        : base("promote", "Put a rule into use for a trial, so that `recommend --trial` advises by it.")
    {
        var which = this.Operand(
            "VERSION|ANALYSIS_ID",
            "A version of the standing analysis, or any analysis of the trial."
        );
        var (trial, reason) = (TrialOption(), this.Text("--reason", "TEXT", "Why. Required."));
        Run(
            async (parsed, peers, cancellation) =>
            {
                var request = new V1.PromoteRuleRequest
                {
                    Trial = parsed.GetRequiredValue(trial),
                    AnalysisId = parsed.GetRequiredValue(which),
                    Actor = Backend.Actor,
                    Reason = parsed.GetValue(reason) ?? "",
                };
                if (request.AnalysisId.Length < 8 && int.TryParse(request.AnalysisId, out var version))
                    request.Version = version;
                var promoted = (
                    await peers.CallAsync(options => peers.Standing.PromoteRuleAsync(request, options), cancellation)
                ).Event;
                Print(parsed, promoted, () => $"{Listings.InUse(promoted)}\n");
            }
        );
    }
}
