using System.Text.Json;
using Google.Protobuf;
using Sojourn.Analyses;
using Sojourn.Estimation;
using Sojourn.Ledger;
using Sojourn.Messages;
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

    private readonly Checklist list = new();
    private readonly VerificationOptions options;

    private Verification(VerificationOptions options) => this.options = options;

    public V1.BundleManifest Manifest { get; private set; } = new();

    /// <summary>How many events were replayed.</summary>
    public int Events { get; private set; }

    /// <summary>What differs, in words. The bundle is verified if there is nothing.</summary>
    public List<string> Differences => list.Differences;

    /// <summary>What was found to hold, in words. It is empty unless the bundle is verified.</summary>
    public IReadOnlyList<string> Checked => Differences is [] ? list.Checked : [];

    /// <summary>What could not be checked, and why. It fails nothing.</summary>
    public IReadOnlyList<string> NotChecked => list.NotChecked;

    /// <summary>Verifies a bundle without trusting any key.</summary>
    /// <exception cref="InputException">The file is no bundle, or one that this version cannot judge.</exception>
    public static Verification Of(Stream bundle, Action<V1.Progress> report, CancellationToken cancellation) =>
        Of(bundle, new VerificationOptions(), report, cancellation);

    /// <exception cref="InputException">The file is no bundle, or one that this version cannot judge.</exception>
    public static Verification Of(
        Stream bundle,
        VerificationOptions options,
        Action<V1.Progress> report,
        CancellationToken cancellation
    )
    {
        var verification = new Verification(options);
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
        if (Manifest.AlgorithmVersion > PlanMessages.LatestAlgorithmVersion)
        {
            throw new InputException(
                $"The bundle's numbers are from version {Manifest.AlgorithmVersion} of the algorithms, "
                    + $"and this Sojourn has versions up to {PlanMessages.LatestAlgorithmVersion}. "
                    + $"It needs a newer Sojourn, such as {Manifest.SoftwareVersion}."
            );
        }

        CheckFiles(reader);
        if (Manifest.Snapshots.Count == 0)
            throw new InvalidDataException("it names no snapshot");

        Expect(
            Manifest.AnalysisId.StartsWith(options.StoredId, StringComparison.OrdinalIgnoreCase),
            $"the store has the analysis {Manifest.AnalysisId} under the id {options.StoredId}"
        );
        var isTrusted = CheckSignatures(reader);
        var isOfOtherRelease = ReleaseCheck.AcceptsOtherRelease(Manifest, isTrusted, list);

        report(new() { Step = "Replaying events" });
        var stored = EarlierEstimates.FillIn(reader.Message<V1.Analysis>(BundleFiles.Analysis));
        try
        {
            CheckChain();
            var trial = Replay(reader, cancellation);
            var snapshotId = Identifiers.OfSnapshot(trial);
            CheckData(reader, trial, snapshotId);
            var plan = new CheckedPlan(snapshotId, trial, ReadPlan(reader));
            var (recomputed, rules) = plan.Compute(report, cancellation);
            new ResultChecks(reader, Manifest, isOfOtherRelease, list).CheckAll(stored, recomputed, rules);
        }
        catch (InputException fault)
        {
            Differences.Add($"the analysis cannot be repeated: {fault.Message}");
        }
    }

    /// <summary>Returns whether a trusted key has signed the bundle itself.</summary>
    private bool CheckSignatures(BundleReader reader)
    {
        var signatures = new SignatureChecks(options, list);
        var isTrusted = signatures.CheckBundle(reader);
        signatures.CheckSnapshots(Manifest.Snapshots);
        if (Manifest.FormatVersion >= BundleFiles.SignedFormat)
        {
            signatures.CheckPromotions(reader.Promotions(), Manifest.AnalysisId);
            return isTrusted;
        }

        Expect(
            Manifest.Snapshots.All(snapshot => snapshot.Signature is null),
            $"the bundle has a signed snapshot, which its format, {Manifest.FormatVersion}, cannot hold"
        );
        return isTrusted;
    }

    private void CheckFiles(BundleReader reader)
    {
        var hashed = BundleFiles.Hashed(Manifest.FormatVersion);
        List<string> ownNames = [.. hashed, BundleFiles.Manifest];
        if (Manifest.FormatVersion >= BundleFiles.SignedFormat && reader.EntryNames.Contains(BundleFiles.Signature))
            ownNames.Add(BundleFiles.Signature);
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

        list.Checked.Add("every file has the hash that the manifest gives");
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

        list.Checked.Add($"the hash chain of {Names.Count(Manifest.Snapshots.Count, "snapshot")} is unbroken");
    }

    /// <summary>Rebuilds the trial, and checks the log's hash at every snapshot that lies within its events.</summary>
    private Trial Replay(BundleReader reader, CancellationToken cancellation)
    {
        var analysed = Manifest.Snapshots[^1];
        var within = Manifest.Snapshots.Where(snapshot => snapshot.Position <= analysed.Position);
        var hashes = new LogHashCheck(within);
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

            hashes.Apply(recorded, replay);
            Events++;
        }

        Differences.AddRange(hashes.Finish(replay));
        if (hashes.ErasedSnapshots > 0)
        {
            list.NotChecked.Add(
                $"the events of {Names.Count(hashes.ErasedSnapshots, "earlier snapshot")}, "
                    + "since an erasure removed some of them"
            );
        }

        return replay.ToTrial(analysed.CutOff);
    }

    private void CheckData(BundleReader reader, Trial trial, string snapshotId)
    {
        var analysed = Manifest.Snapshots[^1];
        var isSameSnapshot =
            snapshotId == analysed.SnapshotId
            && trial.Count == analysed.Patients
            && trial.PatientsLeftOut() == analysed.PatientsLeftOut;
        Expect(isSameSnapshot, $"the events give the snapshot {snapshotId}, and not {analysed.SnapshotId}");

        foreach (var (name, write) in BundleFiles.Tables(Manifest.FormatVersion))
            Expect(HashOf(writer => write(trial, writer)) == reader.Hash(name), $"{name} is not what the events give");

        var tables = string.Join(", ", BundleFiles.Tables(Manifest.FormatVersion).Select(table => table.Name));
        list.Checked.Add($"the events have the chain's hashes, and give the snapshot and its tables: {tables}");
    }

    private V1.Plan ReadPlan(BundleReader reader)
    {
        var plan = reader.Message<V1.Plan>(BundleFiles.Plan);
        Expect(
            plan.AlgorithmVersion == 0 || plan.AlgorithmVersion == Manifest.AlgorithmVersion,
            $"{BundleFiles.Plan} and the manifest name different versions of the algorithms"
        );

        // The version that made the analysis gives its numbers again, and fills only the fields that it had.
        Expect(Manifest.AlgorithmVersion > 0, "the manifest names no version of the algorithms");
        plan.AlgorithmVersion = Manifest.AlgorithmVersion;
        return plan;
    }

    private void Expect(bool holds, string otherwise) => list.Expect(holds, otherwise);
}
