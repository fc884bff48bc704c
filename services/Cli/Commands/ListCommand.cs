using System.CommandLine;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Reports;

namespace Sojourn.Cli;

internal sealed class ListCommand : StoreCommand
{
    public ListCommand()
        : base("list", "List what is stored.")
    {
        var what = this.Operand("WHAT", "What to list. [default: trials, or with --trial its analyses]", optional: true)
            .AcceptOnlyFromAmong("trials", "snapshots", "analyses", "findings");
        var trial = this.Text("--trial", "NAME", "Only this trial's.");
        Run(
            async (parsed, peers, cancellation) =>
            {
                var name = parsed.GetValue(trial) ?? "";
                if (name is not "")
                    await peers.TrialAsync(name, long.MaxValue, cancellation);
                switch (parsed.GetValue(what) ?? (name is "" ? "trials" : "analyses"))
                {
                    case "trials":
                        var trials = (await peers.TrialsAsync(cancellation)).FindAll(each =>
                            name is "" || each.Trial == name
                        );
                        Print(
                            parsed,
                            new V1.ListTrialsResponse { Trials = { trials } },
                            Listings.Trials(trials).ToText
                        );
                        break;
                    case "snapshots":
                        var snapshots = await peers.SnapshotsAsync(name, "", cancellation);
                        Print(
                            parsed,
                            new V1.ListSnapshotsResponse { Snapshots = { snapshots } },
                            Listings.Snapshots(snapshots).ToText
                        );
                        break;
                    case "analyses":
                        var analyses = await peers.AnalysesAsync(name, cancellation);
                        Print(
                            parsed,
                            new V1.ListAnalysesResponse { Analyses = { analyses } },
                            Listings.Analyses(analyses).ToText
                        );
                        break;
                    default:
                        var findings = await peers.FindingsAsync(
                            name is "" ? throw new InputException("Name the trial with --trial.") : name,
                            position: 0,
                            cancellation
                        );
                        Print(
                            parsed,
                            new V1.ListFindingsResponse { Findings = { findings } },
                            Listings.Findings(findings).ToText
                        );
                        break;
                }
            }
        );
    }
}
