using Microsoft.Extensions.Caching.Memory;

namespace Sojourn.Gateway;

/// <summary>
/// The ids and verdicts in an analysis, which are all that a recommendation or a check of access needs of it.
/// </summary>
/// <param name="Advice">An entry for each rule, which is null in an analysis from version 1 of the algorithms.</param>
internal sealed record AnalysisOutline(string AnalysisId, string SnapshotId, string[] RuleIds, V1.Advice?[] Advice);

/// <summary>Remembers outlines, as an analysis never changes and is slow to parse.</summary>
internal sealed class AnalysisOutlines(AnalysisStore analyses, IMemoryCache cache)
{
    /// <summary>A generous guess at the memory that one outline takes in the cache.</summary>
    private const int OutlineBytes = 8 << 10;

    public async Task<AnalysisOutline> GetAsync(string id, CancellationToken cancellation)
    {
        if (cache.Get<AnalysisOutline>((nameof(AnalysisOutline), id)) is { } known)
            return known;
        var analysis = await analyses.GetAsync(id, cancellation);
        var outline = new AnalysisOutline(
            analysis.AnalysisId,
            analysis.SnapshotId,
            [.. analysis.Rules.Select(rule => rule.RuleId)],
            [.. analysis.Rules.Select(rule => rule.Advice)]
        );

        // The key is the full id, since a prefix may come to mean another analysis.
        var options = new MemoryCacheEntryOptions { Size = OutlineBytes, SlidingExpiration = TimeSpan.FromMinutes(1) };
        return cache.Set((nameof(AnalysisOutline), analysis.AnalysisId), outline, options);
    }
}
