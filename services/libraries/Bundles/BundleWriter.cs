using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using Google.Protobuf;
using Sojourn.Estimation;
using Sojourn.Reports;
using Sojourn.TrialFiles;

namespace Sojourn.Bundles;

/// <summary>The files of an audit bundle.</summary>
internal static class BundleFiles
{
    public const int FormatVersion = 1;
    public const string Manifest = "manifest.json",
        Events = "events.ndjson",
        Plan = "plan.json",
        Analysis = "analysis.json",
        Data = "data.csv",
        Report = "report.html";

    public static readonly string[] Hashed = [Events, Plan, Analysis, Data, Report];

    public static string SoftwareVersion => typeof(BundleFiles).Assembly.GetName().Version!.ToString(3);

    /// <summary>The plan that repeats an analysis: with its version of the algorithms, and without τ if that was left to Sojourn.</summary>
    public static V1.Plan PlanOf(V1.Analysis analysis)
    {
        var plan = analysis.Plan.Clone();
        plan.AlgorithmVersion = analysis.AlgorithmVersion;
        if (analysis.TauWasChosen)
            plan.Cohort.ClearTau();
        return plan;
    }

    /// <summary>Writes text to a stream, and returns the SHA-256 of its bytes.</summary>
    public static string WriteHashed(Stream target, Action<TextWriter> write)
    {
        using var hash = SHA256.Create();
        using (
            var writer = new StreamWriter(
                new CryptoStream(target, hash, CryptoStreamMode.Write),
                new UTF8Encoding(encoderShouldEmitUTF8Identifier: false),
                bufferSize: 1 << 16
            )
        )
            write(writer);
        return Convert.ToHexStringLower(hash.Hash!);
    }
}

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
        IEnumerable<V1.RecordedEvent> events
    )
    {
        var readable = new JsonFormatter(
            JsonFormatter.Settings.Default.WithFormatDefaultValues(true).WithIndentation()
        );
        var manifest = new V1.BundleManifest
        {
            FormatVersion = BundleFiles.FormatVersion,
            SoftwareVersion = BundleFiles.SoftwareVersion,
            AlgorithmVersion = analysis.AlgorithmVersion,
            AnalysisId = analysis.AnalysisId,
            Snapshots = { snapshots },
        };
        using var zip = new ZipArchive(output, ZipArchiveMode.Create, leaveOpen: true);
        string Add(string name, Action<TextWriter> write) =>
            BundleFiles.WriteHashed(zip.CreateEntry(name).Open(), write);

        manifest.Files[BundleFiles.Events] = Add(BundleFiles.Events, writer =>
        {
            foreach (var recorded in events)
                writer.Write($"{JsonFormatter.Default.Format(recorded)}\n");
        });
        manifest.Files[BundleFiles.Plan] = Add(BundleFiles.Plan, writer =>
            readable.Format(BundleFiles.PlanOf(analysis), writer)
        );
        manifest.Files[BundleFiles.Analysis] = Add(BundleFiles.Analysis, writer => readable.Format(analysis, writer));
        manifest.Files[BundleFiles.Data] = Add(BundleFiles.Data, writer => IntervalWriter.Write(data, writer));
        manifest.Files[BundleFiles.Report] = Add(BundleFiles.Report, writer =>
            writer.Write(HtmlReport.Render(analysis))
        );
        Add(BundleFiles.Manifest, writer => readable.Format(manifest, writer));
    }
}
