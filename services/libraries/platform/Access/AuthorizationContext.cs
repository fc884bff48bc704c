using Grpc.Core;
using Microsoft.Extensions.Caching.Memory;
using Microsoft.Extensions.DependencyInjection;
using Sojourn.Client;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;

namespace Sojourn.Access;

/// <summary>
/// One call's caller and the roles that its policy accepts, with the checks that policies are made of.
/// </summary>
public sealed class AuthorizationContext(
    Caller caller,
    Roles roles,
    IServiceProvider services,
    CancellationToken cancellation
)
{
    /// <summary>A generous guess at the memory that one snapshot's list of trials takes in the cache.</summary>
    private const int CacheEntryBytes = 1 << 10;

    public IServiceProvider Services => services;

    public CancellationToken Cancellation => cancellation;

    /// <summary>Whether the caller has one of the accepted roles for the trial.</summary>
    public bool Covers(string trial) => caller.Has(roles, trial);

    /// <summary>A request that names no trial is about all of them.</summary>
    public Task RequireTrialAsync(string trial)
    {
        if (trial is "")
        {
            if (!Covers(Caller.AllTrials))
                throw Denied("for all trials; name one");
        }
        else if (!Covers(RequestText.Name("trial", trial)))
        {
            throw Denied($"for the trial '{trial}'");
        }

        return Task.CompletedTask;
    }

    /// <summary>
    /// A snapshot is named by its content, so it may belong to several trials. The role for one of them will do.
    /// </summary>
    public async Task RequireSnapshotAsync(string snapshotId)
    {
        var cache = services.GetRequiredService<IMemoryCache>();
        if (Covers(Caller.AllTrials))
            return;

        var cacheKey = (nameof(AuthorizationContext), snapshotId);
        var knownTrials = cache.Get<string[]>(cacheKey);
        if (knownTrials is not null && knownTrials.Any(Covers))
            return;

        var trials = await TrialsOfAsync(snapshotId);

        // A snapshot never leaves a trial, so a yes can be remembered; but not for a prefix, which may come to mean
        // another.
        if (snapshotId.Length == Identifiers.Length)
            cache.Set(cacheKey, trials, new MemoryCacheEntryOptions { Size = CacheEntryBytes });
        if (!trials.Any(Covers))
            throw Denied("for a trial that has this snapshot");
    }

    /// <summary>The trials that have a snapshot with this id, or with an id that begins so.</summary>
    public async Task<string[]> TrialsOfAsync(string snapshotId)
    {
        if (snapshotId is "")
            return [];

        var peers = services.GetRequiredService<Peers>();
        var snapshots = await peers.SnapshotsWithIdAsync(trial: "", snapshotId, cancellation);
        return [.. snapshots.Select(snapshot => snapshot.Trial).Distinct()];
    }

    /// <param name="where">The end of the sentence "This needs the role …", such as "for the trial".</param>
    public RpcException Denied(string where)
    {
        var roleNames = roles.ToString().ToLowerInvariant().Replace(", ", " or ");
        var needed = roles == Roles.Any ? "a role" : $"the role {roleNames}";
        return Errors.Of(StatusCode.PermissionDenied, "ROLE_MISSING", $"This needs {needed} {where}.");
    }
}
