using Grpc.Core;
using Microsoft.Extensions.Caching.Memory;
using Microsoft.Extensions.DependencyInjection;
using Sojourn.Client;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;

namespace Sojourn.Access;

/// <summary>What one call needs of its caller.</summary>
public sealed class AuthorizationContext(
    Caller caller,
    Roles roles,
    IServiceProvider services,
    CancellationToken cancellation
)
{
    public IServiceProvider Services => services;

    public CancellationToken Cancellation => cancellation;

    public bool Covers(string trial) => caller.Has(roles, trial);

    /// <summary>A request that names no trial is about all of them.</summary>
    public Task RequireTrialAsync(string trial) =>
        Covers(trial is "" ? Caller.AllTrials : RequestText.Name("trial", trial))
            ? Task.CompletedTask
            : throw Denied(trial is "" ? "for all trials; name one" : $"for the trial '{trial}'");

    /// <summary>A snapshot is named by its content, so it may belong to several trials. The role for one of them will do.</summary>
    public async Task RequireSnapshotAsync(string snapshotId)
    {
        var known = services.GetRequiredService<IMemoryCache>();
        if (
            Covers(Caller.AllTrials)
            || known.Get<string[]>((nameof(AuthorizationContext), snapshotId))?.Any(Covers) == true
        )
            return;
        var trials = await TrialsOfAsync(snapshotId);

        // A snapshot never leaves a trial, so a yes can be remembered; but not for a prefix, which may come to mean another.
        if (snapshotId.Length == Identifiers.Length)
            known.Set(
                (nameof(AuthorizationContext), snapshotId),
                trials,
                new MemoryCacheEntryOptions { Size = 1 << 10 }
            );
        if (!trials.Any(Covers))
            throw Denied("for a trial that has this snapshot");
    }

    /// <summary>The search also finds labels, which users choose, so only ids count here.</summary>
    public async Task<string[]> TrialsOfAsync(string snapshotId) =>
        snapshotId is ""
            ? []
            :
            [
                .. (await services.GetRequiredService<Peers>().SnapshotsAsync("", snapshotId, cancellation))
                    .Where(snapshot => snapshot.SnapshotId.StartsWith(snapshotId, StringComparison.OrdinalIgnoreCase))
                    .Select(snapshot => snapshot.Trial)
                    .Distinct(),
            ];

    public RpcException Denied(string where) =>
        Errors.Of(
            StatusCode.PermissionDenied,
            "ROLE_MISSING",
            $"This needs {(roles == Roles.Any ? "a role" : $"the role {roles.ToString().ToLowerInvariant().Replace(", ", " or ")}")} {where}."
        );
}
