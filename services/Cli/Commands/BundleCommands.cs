using System.CommandLine;
using Sojourn.Bundles;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Cli;

internal sealed class ExportCommand : StoreCommand
{
    public ExportCommand()
        : base("export", "Write one zip file with which an auditor can repeat an analysis. It holds patient data.")
    {
        var id = this.Operand("ANALYSIS_ID", "The analysis's id, or its first 8 or more characters.");
        var path = this.Text("--out", "BUNDLE.zip", "Where to write.");
        var trial = this.Text(
            "--trial",
            "NAME",
            "The trial whose log goes in, where several have had the same data. [default: the first]"
        );
        path.Required = true;
        Run(
            async (parsed, peers, cancellation) =>
            {
                Output.RequireWritable(parsed.GetRequiredValue(path));
                var bundle = await peers.BundleAsync(
                    parsed.GetRequiredValue(id),
                    parsed.GetValue(trial) ?? "",
                    cancellation
                );
                Output.ToFile(parsed.GetRequiredValue(path), file => file.Write(bundle));
                Output.Result(
                    $"Wrote {parsed.GetRequiredValue(path)}. `sojourn verify` checks it, and needs no database.\n"
                );
            },
            offersJson: false
        );
    }
}

internal sealed class VerifyCommand : Command
{
    private const int MostShown = 50;

    public VerifyCommand()
        : base(
            "verify",
            "Replay a bundle's events, recompute its analysis and compare. A bundle needs no database. Exits with 1 if anything differs."
        )
    {
        var target = this.Operand("BUNDLE.zip|ANALYSIS_ID", "A bundle, or a stored analysis.");
        var storing = new StoreOptions(this);
        SetAction(
            async (parsed, cancellation) =>
            {
                await using var bundle = await OpenAsync(
                    parsed.GetRequiredValue(target),
                    storing.Read(parsed),
                    cancellation
                );
                var verification = await ProgressDisplay.WhileAsync(report =>
                    Task.Run(() => Verification.Of(bundle, report, cancellation))
                );
                var (manifest, differences) = (verification.Manifest, verification.Differences);
                if (differences is [])
                {
                    Output.Result(
                        $"Verified: {Names.Count(verification.Events, "event")} give the same ids, and the same numbers to within {Verification.Tolerance:0e0}.\n"
                            + $"Analysis  {manifest.AnalysisId}\nSnapshot  {manifest.Snapshots[^1].SnapshotId}\nChain     {manifest.Snapshots[^1].ChainHash}\n"
                    );
                    Output.Result(
                        string.Concat(
                            verification
                                .Remarks.Take(MostShown)
                                .Select(remark => $"Note      {remark.ReplaceLineEndings(" ")}\n")
                        )
                    );
                    return 0;
                }

                Output.Result(
                    $"NOT verified: {Names.Count(differences.Count, "difference")}.\n{string.Concat(differences.Take(MostShown).Select(difference => $"  {difference.ReplaceLineEndings(" ")}\n"))}"
                );
                return 1;
            }
        );
    }

    private static async Task<Stream> OpenAsync(string target, StoreChoice store, CancellationToken cancellation)
    {
        if (File.Exists(target))
            return File.OpenRead(target);
        if (!target.All(char.IsAsciiHexDigit))
            throw new InputException($"There is no file {target}.");
        await using var backend = await Backend.OpenAsync(store, cancellation);
        return new MemoryStream(await backend.Peers.BundleAsync(target, "", cancellation));
    }
}
