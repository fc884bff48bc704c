using System.IO.Compression;
using Google.Protobuf;
using Sojourn.Ledger;
using Sojourn.Messages;
using Sojourn.Reports;
using Sojourn.Signing;

namespace Sojourn.Bundles;

/// <summary>Writes one zip file with everything that is needed to repeat an analysis.</summary>
public static class BundleWriter
{
    private static readonly JsonFormatter Readable = new(
        JsonFormatter.Settings.Default.WithFormatDefaultValues(true).WithIndentation()
    );

    /// <param name="isForVerification">
    /// Whether the bundle is to check the store with, and so must have the stored rules.
    /// </param>
    public static void Write(Stream output, BundleContents contents, Signer signer, bool isForVerification)
    {
        var analysis = contents.Analysis;
        var manifest = new V1.BundleManifest
        {
            FormatVersion = EarliestFormat(contents, signer, needsRules: isForVerification),
            SoftwareVersion = BundleFiles.SoftwareVersion,
            AlgorithmVersion = analysis.AlgorithmVersion,
            AnalysisId = analysis.AnalysisId,
            Snapshots = { contents.Snapshots },
        };
        using var zip = new ZipArchive(output, ZipArchiveMode.Create, leaveOpen: true);
        void AddHashed(string name, Action<TextWriter> write) => manifest.Files[name] = AddFile(zip, name, write);

        AddHashed(BundleFiles.Events, writer => WriteLines(contents.Events, writer));
        AddHashed(BundleFiles.Plan, writer => Readable.Format(BundleFiles.PlanOf(analysis), writer));
        AddHashed(BundleFiles.Analysis, writer => Readable.Format(analysis, writer));
        foreach (var (name, write) in BundleFiles.Tables(manifest.FormatVersion))
            AddHashed(name, writer => write(contents.Data, writer));
        AddHashed(BundleFiles.Report, writer => writer.Write(ReportOf(analysis, isForVerification)));
        if (manifest.FormatVersion >= BundleFiles.SignedFormat)
        {
            AddHashed(BundleFiles.Rules, writer => WriteLines(contents.Rules.Select(WithoutDecisions), writer));
            AddHashed(BundleFiles.Promotions, writer => WriteLines(contents.Promotions, writer));
        }

        // The manifest holds the others' hashes, so its signature covers them all.
        var manifestHash = AddFile(zip, BundleFiles.Manifest, writer => Readable.Format(manifest, writer));
        if (signer.Sign(SignedContent.OfBundle(manifestHash)) is { } signature)
            AddFile(zip, BundleFiles.Signature, writer => Readable.Format(signature, writer));
    }

    private static int EarliestFormat(BundleContents contents, Signer signer, bool needsRules)
    {
        var ofEvents = contents.Events.Max(recorded => EventKinds.FormatOf(recorded.Event));
        var hasSignatures =
            signer.PublicKey is not null || contents.Snapshots.Any(snapshot => snapshot.Signature is not null);
        return hasSignatures || needsRules ? Math.Max(ofEvents, BundleFiles.SignedFormat) : ofEvents;
    }

    /// <summary>
    /// An analysis that was edited in the store may lack what its report needs. Verification must still get it, to name
    /// the edit. It draws the report again itself, so a fault in the drawing is not hidden.
    /// </summary>
    private static string ReportOf(V1.Analysis analysis, bool isForVerification)
    {
        try
        {
            return HtmlReport.Render(analysis);
        }
        catch (Exception failure) when (isForVerification && failure is not OutOfMemoryException)
        {
            return "The stored analysis is damaged, and has no report.";
        }
    }

    private static V1.ReadRuleResponse WithoutDecisions(V1.ReadRuleResponse part) =>
        new() { Rule = part.Rule, Chunk = RuleDifferences.WithoutDecisions(part.Chunk) };

    /// <summary>Returns the file's SHA-256.</summary>
    private static string AddFile(ZipArchive zip, string name, Action<TextWriter> write) =>
        BundleFiles.WriteHashed(zip.CreateEntry(name).Open(), write);

    private static void WriteLines(IEnumerable<IMessage> messages, TextWriter writer)
    {
        foreach (var message in messages)
            writer.Write($"{JsonFormatter.Default.Format(message)}\n");
    }
}
