using System.IO.Compression;
using Google.Protobuf;
using Sojourn.Estimation;
using Sojourn.Ledger;
using Sojourn.Reports;

namespace Sojourn.Bundles;

/// <summary>Writes one zip file with everything that is needed to repeat an analysis.</summary>
public static class BundleWriter
{
    /// <param name="snapshots">The trial's snapshots, from its first to the one that was analysed.</param>
    /// <param name="events">The trial's events up to that snapshot.</param>
    public static void Write(
        Stream output,
        V1.Analysis analysis,
        Trial data,
        IEnumerable<V1.Snapshot> snapshots,
        IReadOnlyCollection<V1.RecordedEvent> events
    )
    {
        var readable = new JsonFormatter(
            JsonFormatter.Settings.Default.WithFormatDefaultValues(true).WithIndentation()
        );
        var manifest = new V1.BundleManifest
        {
            FormatVersion = events.Max(recorded => EventKinds.FormatOf(recorded.Event)),
            SoftwareVersion = BundleFiles.SoftwareVersion,
            AlgorithmVersion = analysis.AlgorithmVersion,
            AnalysisId = analysis.AnalysisId,
            Snapshots = { snapshots },
        };
        using var zip = new ZipArchive(output, ZipArchiveMode.Create, leaveOpen: true);
        void AddHashed(string name, Action<TextWriter> write) => manifest.Files[name] = AddFile(zip, name, write);

        AddHashed(BundleFiles.Events, writer => WriteEvents(events, writer));
        AddHashed(BundleFiles.Plan, writer => readable.Format(BundleFiles.PlanOf(analysis), writer));
        AddHashed(BundleFiles.Analysis, writer => readable.Format(analysis, writer));
        foreach (var (name, write) in BundleFiles.Tables(manifest.FormatVersion))
            AddHashed(name, writer => write(data, writer));
        AddHashed(BundleFiles.Report, writer => writer.Write(HtmlReport.Render(analysis)));

        // The manifest comes last, since it holds the others' hashes.
        AddFile(zip, BundleFiles.Manifest, writer => readable.Format(manifest, writer));
    }

    /// <summary>Returns the file's SHA-256.</summary>
    private static string AddFile(ZipArchive zip, string name, Action<TextWriter> write) =>
        BundleFiles.WriteHashed(zip.CreateEntry(name).Open(), write);

    private static void WriteEvents(IEnumerable<V1.RecordedEvent> events, TextWriter writer)
    {
        foreach (var recorded in events)
            writer.Write($"{JsonFormatter.Default.Format(recorded)}\n");
    }
}
