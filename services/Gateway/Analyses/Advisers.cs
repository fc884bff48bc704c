using System.Collections.Concurrent;
using Grpc.Core;
using Microsoft.Extensions.Caching.Memory;
using Sojourn.Client;
using Sojourn.Stages;

namespace Sojourn.Gateway;

/// <summary>
/// Fetches an analysis's rules from Fitting, and keeps them ready to advise. A recommendation then needs no call to
/// another service, and does not wait behind a fit there.
/// </summary>
internal sealed class Advisers(Peers peers, ErasedResults erased, IMemoryCache cache)
{
    /// <summary>What each chunk of a cached adviser is taken to need, beyond its size as a message.</summary>
    private const long ChunkOverheadBytes = 4096;

    /// <summary>Advice from an erased rule stops within this time.</summary>
    private static readonly TimeSpan Kept = TimeSpan.FromMinutes(1);

    /// <summary>The fetches under way, by analysis. Calls that arrive during one share it.</summary>
    private readonly ConcurrentDictionary<string, Lazy<Task<AdvisingStage>>> fetches = [];

    public async Task<AdvisingStage> GetAsync(AnalysisOutline analysis, CancellationToken cancellation)
    {
        if (cache.Get<AdvisingStage>(CacheKey(analysis)) is { } known)
            return known;

        var fetch = fetches.GetOrAdd(analysis.AnalysisId, _ => new(() => FetchAsync(analysis)));
        return await fetch.Value.WaitAsync(cancellation);
    }

    private static (string Kind, string AnalysisId) CacheKey(AnalysisOutline analysis) =>
        (nameof(AdvisingStage), analysis.AnalysisId);

    /// <summary>No caller can cancel it, since others may be waiting for it.</summary>
    private async Task<AdvisingStage> FetchAsync(AnalysisOutline analysis)
    {
        try
        {
            var rules = await Task.WhenAll(
                analysis.RuleIds.Select(id => peers.ReadRuleAsync(id, withValidation: false, CancellationToken.None))
            );
            var chunks = rules.SelectMany(rule => rule.Chunks);
            var options = new MemoryCacheEntryOptions
            {
                Size = chunks.Sum(chunk => ChunkOverheadBytes + chunk.CalculateSize()),
                AbsoluteExpirationRelativeToNow = Kept,
            };
            return cache.Set(CacheKey(analysis), new AdvisingStage(rules, analysis.Advice), options);
        }
        catch (RpcException missing) when (missing.StatusCode == StatusCode.NotFound)
        {
            await erased.RequireRulesAsync(analysis.AnalysisId, CancellationToken.None);
            throw;
        }
        finally
        {
            fetches.TryRemove(analysis.AnalysisId, out _);
        }
    }
}
