using System.Text.Json;
using Google.Protobuf;
using Sojourn.Analyses;
using Sojourn.Estimation;
using Sojourn.Ledger;
using Sojourn.Messages;
using Sojourn.Reports;
using Sojourn.Text;
using Sojourn.TrialFiles;

namespace Sojourn.Bundles;

/// <summary>Replays a bundle's events and recomputes its analysis. Stored results are used only to compare with.</summary>
public sealed class Verification
{
    /// <summary>How far a number may differ, relative to itself or to 1. Processors round differently, by far less than this.</summary>
    public const double Tolerance = 1e-6;

    private Verification() { }

    public V1.BundleManifest Manifest { get; private set; } = new();

    public int Events { get; private set; }

    /// <summary>What differs, in words. The bundle is verified if there is nothing.</summary>
    public List<string> Differences { get; } = [];

    /// <summary>Warnings that only one of the stored and the recomputed analysis has. They fail nothing, since versions add and reword them.</summary>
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
        catch (Exception damage)
            when (damage
                    is InvalidDataException
                        or InvalidJsonException
                        or InvalidProtocolBufferException
                        or JsonException
                        or KeyNotFoundException
                        or InvalidOperationException
                        or FormatException
            )
        {
            verification.Differences.Add($"the bundle cannot be read: {damage.Message}");
        }

        return verification;
    }

    private void Run(BundleReader reader, Action<V1.Progress> report, CancellationToken cancellation)
    {
        Manifest = reader.Manifest();
        if (Manifest.AlgorithmVersion > AlgorithmVersion.Current.Number)
        {
            throw new InputException(
                $"The bundle's numbers are from version {Manifest.AlgorithmVersion} of the algorithms, and this Sojourn has versions up to "
                    + $"{AlgorithmVersion.Current.Number}. It needs a newer Sojourn, such as {Manifest.SoftwareVersion}."
            );
        }

        Expect(
            reader.EntryNames.Order().SequenceEqual(BundleFiles.Hashed.Append(BundleFiles.Manifest).Order()),
            $"the bundle does not have exactly its own files: it has {Names.List(reader.EntryNames)}"
        );
        foreach (var name in BundleFiles.Hashed)
            Expect(
                reader.Hash(name) == Manifest.Files.GetValueOrDefault(name),
                $"{name} does not have the hash that the manifest gives"
            );
        if (Manifest.Snapshots.Count == 0)
            throw new InvalidDataException("it names no snapshot");

        report(new() { Step = "Replaying events" });
        var (stored, snapshot) = (reader.Message<V1.Analysis>(BundleFiles.Analysis), Manifest.Snapshots[^1]);
        try
        {
            var trial = Replay(reader, cancellation);
            var snapshotId = Identifiers.OfSnapshot(trial);
            Expect(
                (snapshotId, trial.Count, trial.LeftOut)
                    == (snapshot.SnapshotId, snapshot.Patients, snapshot.PatientsLeftOut),
                $"the events give the snapshot {snapshotId}, and not {snapshot.SnapshotId}"
            );
            Expect(
                BundleFiles.WriteHashed(Stream.Null, writer => IntervalWriter.Write(trial, writer))
                    == reader.Hash(BundleFiles.Data),
                $"{BundleFiles.Data} is not what the events give"
            );

            // The version that made the analysis gives its numbers again, and fills only the fields that it had.
            var plan = reader.Message<V1.Plan>(BundleFiles.Plan);
            Expect(
                plan.AlgorithmVersion == 0 || plan.AlgorithmVersion == Manifest.AlgorithmVersion,
                $"{BundleFiles.Plan} and the manifest name different versions of the algorithms"
            );
            plan.AlgorithmVersion = AlgorithmVersion.Of(Manifest.AlgorithmVersion).Number;
            var recomputed = new CheckedPlan(snapshotId, trial, plan).RunInMemory(report, cancellation);
            Expect(
                recomputed.AnalysisId == Manifest.AnalysisId,
                $"the plan and events give the analysis {recomputed.AnalysisId}, and not {Manifest.AnalysisId}"
            );
            Differences.AddRange(
                MessageDifferences
                    .Between(stored, recomputed, Tolerance)
                    .Where(difference => !difference.Path.StartsWith("warnings", StringComparison.Ordinal))
                    .Select(difference =>
                        $"{difference.Path} is stored as {difference.First}, but recomputes as {difference.Second}"
                    )
            );
            Remarks.AddRange(
                recomputed
                    .Warnings.Except(stored.Warnings)
                    .Select(warning => $"The stored analysis lacks this warning: {warning}")
            );
            Remarks.AddRange(
                stored
                    .Warnings.Except(recomputed.Warnings)
                    .Select(warning => $"Only the stored analysis has this warning: {warning}")
            );
        }
        catch (InputException fault)
        {
            Differences.Add($"the analysis cannot be repeated: {fault.Message}");
        }

        // Another version may word and draw the same results differently.
        if (Differences is [] && Manifest.SoftwareVersion == BundleFiles.SoftwareVersion)
            Expect(
                BundleFiles.WriteHashed(Stream.Null, writer => writer.Write(HtmlReport.Render(stored)))
                    == reader.Hash(BundleFiles.Report),
                $"{BundleFiles.Report} is not the report of this analysis"
            );
    }

    /// <summary>Checks every link of the chain, and the log's hash at every snapshot that lies within these events.</summary>
    private Trial Replay(BundleReader reader, CancellationToken cancellation)
    {
        var snapshots = Manifest.Snapshots;
        foreach (var (k, snapshot) in snapshots.Index())
            Expect(
                snapshot.Number == k + 1
                    && snapshot.ChainHash == AuditChain.Link(k == 0 ? null : snapshots[k - 1], snapshot),
                $"the chain of snapshots is broken at number {k + 1}"
            );

        using var replay = new TrialReplay();
        var (waiting, soundUntil) = (
            new Queue<V1.Snapshot>(
                snapshots
                    .Where(snapshot => snapshot.Position <= snapshots[^1].Position)
                    .OrderBy(snapshot => snapshot.Position)
            ),
            0L
        );
        void CheckBefore(long position)
        {
            while (waiting.TryPeek(out var snapshot) && snapshot.Position < position)
            {
                var isSound = waiting.Dequeue().LogHash == replay.LogHash;
                Expect(
                    isSound || soundUntil < 0,
                    $"an event between positions {soundUntil} and {snapshot.Position} was edited, removed or inserted after snapshot {snapshot.Number} was taken"
                );
                soundUntil = isSound ? snapshot.Position : -1;
            }
        }

        foreach (var recorded in reader.Events())
        {
            cancellation.ThrowIfCancellationRequested();
            if (
                recorded.Position <= replay.Position
                || recorded.Position > snapshots[^1].Position
                || (recorded.Event.Defined is { } definition && EventChecks.DefinitionFault(definition) is not null)
            )
                throw new InvalidDataException($"the event at position {recorded.Position} is out of place or invalid");
            CheckBefore(recorded.Position);
            replay.Apply(recorded);
            Events++;
        }

        CheckBefore(long.MaxValue);
        return replay.ToTrial(snapshots[^1].CutOff);
    }

    private void Expect(bool holds, string otherwise)
    {
        if (!holds)
            Differences.Add(otherwise);
    }
}
