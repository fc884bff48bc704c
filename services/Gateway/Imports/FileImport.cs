using Sojourn.Analyses;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.TrialFiles;

namespace Sojourn.Gateway;

/// <summary>
/// The way from a file to a stored snapshot, which the command line, the web page and the API all take.
/// </summary>
public static class FileImport
{
    /// <summary>Checks a plan against a file before anything is stored, and gives it the file's unit of time.</summary>
    /// <exception cref="InputException">The file has faults, or the plan does not fit it.</exception>
    public static CheckedPlan Check(TrialFile file, V1.Plan plan)
    {
        file.RequireBaseline(plan.UsedColumns());
        plan.TimeUnit = file.TimeUnit;
        return file.Checking(() => new CheckedPlan(Identifiers.OfSnapshot(file.Trial), file.Trial, plan));
    }

    /// <summary>Records the file's patients in a trial, and freezes the trial exactly as it was sent.</summary>
    /// <param name="reason">Why the file changes what is recorded; empty if it should not.</param>
    public static async Task<V1.ImportFileResponse> ImportFileAsync(
        this Peers peers,
        TrialFile file,
        string trial,
        string actor,
        string reason,
        CancellationToken cancellation
    )
    {
        var header = new V1.ImportTrialRequest
        {
            Trial = trial,
            Actor = actor,
            Reason = reason,
            TimeUnit = file.TimeUnit,
            EnrolmentColumn = file.EnrolmentColumn,
        };
        var imported = await peers.ImportAsync(header, file.Trial, cancellation);

        // At the import's own position, so that events from other writers since then stay out.
        var request = new V1.CreateSnapshotRequest
        {
            Trial = trial,
            Position = imported.Position,
            Actor = actor,
        };
        var snapshot = await peers.SnapshotAsync(request, cancellation);
        return new()
        {
            Imported = imported,
            Snapshot = snapshot,
            Notes = { file.Notes },
            Account = { file.Account },
        };
    }
}
