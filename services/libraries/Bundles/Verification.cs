using System.Text.Json;
using Google.Protobuf;
using Sojourn.Analyses;
using Sojourn.Estimation;
using Sojourn.Ledger;
using Sojourn.Messages;
using Sojourn.Reports;
using Sojourn.Text;

namespace Sojourn.Bundles;

/// <summary>
/// Replays a bundle's events and recomputes its analysis. Stored results are used only to compare with.
/// </summary>
public sealed class Verification
{
    /// <summary>
    /// How far a number may differ, relative to itself or to 1. Processors round differently, by far less than this.
    /// </summary>
    public const double Tolerance = 1e-6;

    private Verification() { }

    public V1.BundleManifest Manifest { get; private set; } = new();

    /// <summary>How many events were replayed.</summary>
    public int Events { get; private set; }

    /// <summary>What differs, in words. The bundle is verified if there is nothing.</summary>
    public List<string> Differences { get; } = [];

    /// <summary>
    /// Warnings that only one of the stored and the recomputed analysis has. They fail nothing, since versions add and
    /// reword them.
    /// </summary>
    public List<string> Remarks { get; } = [];

    /// <exception cref="InputException">The file is no bundle, or one that this version cannot judge.</exception>
    public static Verification Of(Stream bundle, Action<V1.Progress> report, CancellationToken cancellation)
    {
        var verification = new Verification();
        using var reader = new BundleReader(bundle);
        try
        {
            verification.Run(reader, report, cancellation);
        }
        catch (Exception damage) when (IsDamage(damage))
        {
            verification.Differences.Add($"the bundle cannot be read: {damage.Message}");
        }

        return verification;
    }

    /// <summary>Whether an exception is one that reading a damaged or edited file can cause.</summary>
    private static bool IsDamage(Exception exception) =>
        exception
            is InvalidDataException
                or InvalidJsonException
                or InvalidProtocolBufferException
                or JsonException
                or KeyNotFoundException
                or InvalidOperationException
                or FormatException;

    private static string HashOf(Action<TextWriter> write) => BundleFiles.WriteHashed(Stream.Null, write);

    private void Run(BundleReader reader, Action<V1.Progress> report, CancellationToken cancellation)
    {
        Manifest = reader.Manifest();
        if (Manifest.AlgorithmVersion > AlgorithmVersion.Current.Number)
        {
            throw new InputException(
                $"The bundle's numbers are from version {Manifest.AlgorithmVersion} of the algorithms, "
                    + $"and this Sojourn has versions up to {AlgorithmVersion.Current.Number}. "
                    + $"It needs a newer Sojourn, such as {Manifest.SoftwareVersion}."
            );
        }

        CheckFiles(reader);
        if (Manifest.Snapshots.Count == 0)
            throw new InvalidDataException("it names no snapshot");

        report(new() { Step = "Replaying events" });
        var stored = reader.Message<V1.Analysis>(BundleFiles.Analysis);
        try
        {
            CheckChain();
            var trial = Replay(reader, cancellation);
            var snapshotId = Identifiers.OfSnapshot(trial);
            CheckData(reader, trial, snapshotId);
            var recomputed = new CheckedPlan(snapshotId, trial, ReadPlan(reader)).RunInMemory(report, cancellation);
            Compare(stored, recomputed);
        }
        catch (InputException fault)
        {
            Differences.Add($"the analysis cannot be repeated: {fault.Message}");
        }

        // Another version may word and draw the same results differently.
        if (Differences.Count == 0 && Manifest.SoftwareVersion == BundleFiles.SoftwareVersion)
        {
            var reportHash = HashOf(writer => writer.Write(HtmlReport.Render(stored)));
            Expect(
                reportHash == reader.Hash(BundleFiles.Report),
                $"{BundleFiles.Report} is not the report of this analysis"
            );
        }
    }

    private void CheckFiles(BundleReader reader)
    {
        var hashed = BundleFiles.Hashed(Manifest.FormatVersion);
        var ownNames = hashed.Append(BundleFiles.Manifest);
        Expect(
            reader.EntryNames.Order().SequenceEqual(ownNames.Order()),
            $"the bundle does not have exactly its own files: it has {Names.List(reader.EntryNames)}"
        );
        foreach (var name in hashed)
        {
            Expect(
                reader.Hash(name) == Manifest.Files.GetValueOrDefault(name),
                $"{name} does not have the hash that the manifest gives"
            );
        }
    }

    private void CheckChain()
    {
        V1.Snapshot? previous = null;
        foreach (var (index, snapshot) in Manifest.Snapshots.Index())
        {
            var number = index + 1;
            Expect(
                snapshot.Number == number && snapshot.ChainHash == AuditChain.Link(previous, snapshot),
                $"the chain of snapshots is broken at number {number}"
            );
            previous = snapshot;
        }
    }

    /// <summary>Rebuilds the trial, and checks the log's hash at every snapshot that lies within its events.</summary>
    private Trial Replay(BundleReader reader, CancellationToken cancellation)
    {
        var analysed = Manifest.Snapshots[^1];
        var within = Manifest.Snapshots.Where(snapshot => snapshot.Position <= analysed.Position);
        var hashes = new LogHashCheck(within, Differences);
        using var replay = new TrialReplay();
        foreach (var recorded in reader.Events())
        {
            cancellation.ThrowIfCancellationRequested();
            var isInPlace = recorded.Position > replay.Position && recorded.Position <= analysed.Position;
            var isValid = recorded.Event.Defined is null || EventChecks.DefinitionFault(recorded.Event.Defined) is null;
            if (!isInPlace || !isValid)
                throw new InvalidDataException($"the event at position {recorded.Position} is out of place or invalid");
            if (EventKinds.FormatOf(recorded.Event) > Manifest.FormatVersion)
                throw new InvalidDataException($"the event at position {recorded.Position} is of a later format");

            hashes.CheckSnapshotsBefore(recorded.Position, replay);
            replay.Apply(recorded);
            Events++;
        }

        hashes.CheckSnapshotsBefore(long.MaxValue, replay);
        return replay.ToTrial(analysed.CutOff);
    }

    private void CheckData(BundleReader reader, Trial trial, string snapshotId)
    {
        var analysed = Manifest.Snapshots[^1];
        var isSameSnapshot =
            snapshotId == analysed.SnapshotId
            && trial.Count == analysed.Patients
            && trial.LeftOut == analysed.PatientsLeftOut;
        Expect(isSameSnapshot, $"the events give the snapshot {snapshotId}, and not {analysed.SnapshotId}");

        foreach (var (name, write) in BundleFiles.Tables(Manifest.FormatVersion))
            Expect(HashOf(writer => write(trial, writer)) == reader.Hash(name), $"{name} is not what the events give");
    }

    private V1.Plan ReadPlan(BundleReader reader)
    {
        var plan = reader.Message<V1.Plan>(BundleFiles.Plan);
        Expect(
            plan.AlgorithmVersion == 0 || plan.AlgorithmVersion == Manifest.AlgorithmVersion,
            $"{BundleFiles.Plan} and the manifest name different versions of the algorithms"
        );

        // The version that made the analysis gives its numbers again, and fills only the fields that it had.
        plan.AlgorithmVersion = AlgorithmVersion.Of(Manifest.AlgorithmVersion).Number;
        return plan;
    }

    private void Compare(V1.Analysis stored, V1.Analysis recomputed)
    {
        Expect(
            recomputed.AnalysisId == Manifest.AnalysisId,
            $"the plan and events give the analysis {recomputed.AnalysisId}, and not {Manifest.AnalysisId}"
        );
        foreach (var difference in MessageDifferences.Between(stored, recomputed, Tolerance))
        {
            if (difference.Path.StartsWith("warnings", StringComparison.Ordinal))
                continue;
            Differences.Add(
                $"{difference.Path} is stored as {difference.First}, but recomputes as {difference.Second}"
            );
        }

        foreach (var warning in recomputed.Warnings.Except(stored.Warnings))
            Remarks.Add($"The stored analysis lacks this warning: {warning}");
        foreach (var warning in stored.Warnings.Except(recomputed.Warnings))
            Remarks.Add($"Only the stored analysis has this warning: {warning}");
    }

    private void Expect(bool holds, string otherwise)
    {
        if (!holds)
            Differences.Add(otherwise);
    }
}
