using System.CommandLine;
using System.Diagnostics;
using Google.Protobuf;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Reports;

namespace Sojourn.Cli;

internal sealed class ListCommand : StoreCommand
{
    private readonly Argument<string> what;
    private readonly Option<string> trial;
    private readonly Option<bool> archived;

    public ListCommand()
        : base("list", "List what is stored.")
    {
        what = this.Operand("WHAT", "What to list. [default: trials, or with --trial its analyses]", optional: true)
            .AcceptOnlyFromAmong("trials", "snapshots", "analyses", "findings");
        trial = this.Text("--trial", "NAME", "Only this trial's.");
        archived = this.Switch("--archived", "List the archived trials, in place of the others.");
        Run(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, Peers peers, CancellationToken cancellation)
    {
        var name = parsed.GetValue(trial) ?? "";

        // Asking for the trial refuses an unknown name, which would otherwise give an empty list.
        if (name is not "")
            await peers.TrialAsync(name, long.MaxValue, cancellation);

        var kind = parsed.GetValue(what) ?? (name is "" ? "trials" : "analyses");
        var answer = kind switch
        {
            "trials" => await TrialsAsync(peers, name, parsed.GetValue(archived), cancellation),
            "snapshots" => await SnapshotsAsync(peers, name, cancellation),
            "analyses" => await AnalysesAsync(peers, name, cancellation),
            "findings" => await FindingsAsync(peers, name, cancellation),
            _ => throw new UnreachableException($"Unknown list {kind}."),
        };
        Print(parsed, answer.Message, answer.Table.ToText);
    }

    private static async Task<Answer> TrialsAsync(
        Peers peers,
        string name,
        bool archived,
        CancellationToken cancellation
    )
    {
        var all = await peers.TrialsAsync(cancellation, withArchived: true);
        var trials = all.FindAll(each => name is "" ? each.Archived == archived : each.Trial == name);
        return new(new V1.ListTrialsResponse { Trials = { trials } }, Listings.Trials(trials));
    }

    private static async Task<Answer> SnapshotsAsync(Peers peers, string name, CancellationToken cancellation)
    {
        var snapshots = await peers.SnapshotsAsync(name, "", cancellation);
        return new(new V1.ListSnapshotsResponse { Snapshots = { snapshots } }, Listings.Snapshots(snapshots));
    }

    private static async Task<Answer> AnalysesAsync(Peers peers, string name, CancellationToken cancellation)
    {
        var analyses = await peers.AnalysesAsync(name, cancellation);
        return new(new V1.ListAnalysesResponse { Analyses = { analyses } }, Listings.Analyses(analyses));
    }

    private static async Task<Answer> FindingsAsync(Peers peers, string name, CancellationToken cancellation)
    {
        if (name is "")
            throw new InputException("Name the trial with --trial.");

        var findings = await peers.FindingsAsync(name, position: 0, cancellation);
        return new(new V1.ListFindingsResponse { Findings = { findings } }, Listings.Findings(findings));
    }

    /// <summary>The same list for --format json and for --format table.</summary>
    private sealed record Answer(IMessage Message, Listing Table);
}
