using System.CommandLine;
using Sojourn.Bundles;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Cli;

internal sealed class VerifyCommand : Command
{
    private const int MostLinesShown = 50;

    private readonly Argument<string> target;
    private readonly StoreOptions storing;

    public VerifyCommand()
        : base(
            "verify",
            "Replay a bundle's events, recompute its analysis and compare. "
                + "A bundle needs no database. Exits with 1 if anything differs."
        )
    {
        target = this.Operand("BUNDLE.zip|ANALYSIS_ID", "A bundle, or a stored analysis.");
        storing = new(this);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        await using var bundle = await OpenAsync(parsed.GetRequiredValue(target), storing.Read(parsed), cancellation);
        var verification = await ProgressDisplay.WhileAsync(report =>
            Task.Run(() => Verification.Of(bundle, report, cancellation))
        );
        if (verification.Differences.Count > 0)
        {
            Output.Result($"NOT verified: {Names.Count(verification.Differences.Count, "difference")}.\n");
            PrintLines("  ", verification.Differences);
            return 1;
        }

        var snapshot = verification.Manifest.Snapshots[^1];
        Output.Result(
            $"Verified: {Names.Count(verification.Events, "event")} give the same ids, "
                + $"and the same numbers to within {Verification.Tolerance:0e0}.\n"
                + $"Analysis  {verification.Manifest.AnalysisId}\n"
                + $"Snapshot  {snapshot.SnapshotId}\n"
                + $"Chain     {snapshot.ChainHash}\n"
        );
        PrintLines("Note      ", verification.Remarks);
        return 0;
    }

    /// <summary>Opens a bundle's file, or else makes the bundle of the stored analysis with that id.</summary>
    private static async Task<Stream> OpenAsync(string pathOrId, StoreChoice store, CancellationToken cancellation)
    {
        if (File.Exists(pathOrId))
            return File.OpenRead(pathOrId);
        if (!pathOrId.All(char.IsAsciiHexDigit))
            throw new InputException($"There is no file {pathOrId}.");

        await using var backend = await Backend.OpenAsync(store, cancellation);
        return new MemoryStream(await backend.Peers.BundleAsync(pathOrId, "", cancellation));
    }

    private static void PrintLines(string lead, IEnumerable<string> lines)
    {
        foreach (var line in lines.Take(MostLinesShown))
            Output.Result($"{lead}{line.ReplaceLineEndings(" ")}\n");
    }
}
