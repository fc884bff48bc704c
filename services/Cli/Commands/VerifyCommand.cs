using System.CommandLine;
using Sojourn.Bundles;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Cli;

internal sealed class VerifyCommand : Command
{
    private const int MostDifferencesShown = 50;
    private const string NotCheckedLead = "Not checked  ";

    private readonly Argument<string> target;
    private readonly Option<string[]> trust;
    private readonly StoreOptions storing;

    public VerifyCommand()
        : base(
            "verify",
            "Replay a bundle's events, recompute its analysis, compare, and say what was checked. "
                + "A bundle needs no database. Exits with 1 if anything differs."
        )
    {
        target = this.Operand("BUNDLE.zip|ANALYSIS_ID", "A bundle, or a stored analysis.");
        trust = this.Repeatable(
            "--trust",
            "PUBLIC_KEY_FILE",
            "A PEM file of public keys to trust, as `sojourn keys show` prints it. Repeatable. "
                + "With it, what is unsigned or has another signer fails."
        );
        storing = new(this);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var namedKeys = (parsed.GetValue(trust) ?? []).SelectMany(KeyFile.ReadPublic).ToList();
        var (opened, options) = await OpenAsync(parsed.GetRequiredValue(target), storing.Read(parsed), cancellation);
        await using var bundle = opened;
        if (namedKeys.Count > 0)
            options = options with { TrustedKeys = namedKeys, RequiresTrust = true };

        var verification = await ProgressDisplay.WhileAsync(report =>
            Task.Run(() => Verification.Of(bundle, options, report, cancellation))
        );
        if (verification.Differences.Count > 0)
        {
            Output.Result($"NOT verified: {Names.Count(verification.Differences.Count, "difference")}.\n");
            PrintLines("  ", verification.Differences.Take(MostDifferencesShown));
            PrintLines(NotCheckedLead, verification.NotChecked);
            return 1;
        }

        var snapshot = verification.Manifest.Snapshots[^1];
        var extent =
            verification.NotChecked.Count == 0 ? "Verified" : "Verified, but for what is listed as not checked";
        Output.Result(
            $"{extent}: {Names.Count(verification.Events, "event")} give the same ids, "
                + $"and the same numbers to within {Verification.Tolerance:0e0}.\n"
                + $"Analysis  {verification.Manifest.AnalysisId}\n"
                + $"Snapshot  {snapshot.SnapshotId}\n"
                + $"Chain     {snapshot.ChainHash}\n\n"
        );
        PrintLines("Checked      ", verification.Checked);
        PrintLines(NotCheckedLead, verification.NotChecked);
        return 0;
    }

    /// <summary>
    /// Opens a bundle's file, or else makes the bundle of the stored analysis with that id. A store's own keys are
    /// trusted for what it holds.
    /// </summary>
    private static async Task<(Stream Bundle, VerificationOptions Options)> OpenAsync(
        string pathOrId,
        StoreChoice store,
        CancellationToken cancellation
    )
    {
        if (File.Exists(pathOrId))
            return (File.OpenRead(pathOrId), new());
        if (!pathOrId.All(char.IsAsciiHexDigit))
            throw new InputException($"There is no file {pathOrId}.");

        await using var backend = await Backend.OpenAsync(store, cancellation);
        var request = new V1.ExportBundleRequest { AnalysisId = pathOrId, WithStoredRules = true };
        var bundle = await backend.Peers.BundleAsync(request, cancellation);
        return (new MemoryStream(bundle), new() { StoredId = pathOrId, TrustedKeys = backend.OwnKeys });
    }

    /// <summary>The lines quote the bundle, whose control characters could hide or forge other lines.</summary>
    private static void PrintLines(string lead, IEnumerable<string> lines)
    {
        foreach (var line in lines)
        {
            var printable = line.ReplaceLineEndings(" ").Select(each => char.IsControl(each) ? ' ' : each);
            Output.Result($"{lead}{string.Concat(printable)}\n");
        }
    }
}
