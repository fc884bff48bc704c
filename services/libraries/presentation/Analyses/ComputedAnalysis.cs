using StoredRule = Sojourn.Messages.Chunked<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;

namespace Sojourn.Analyses;

/// <summary>An analysis that was computed in memory, and its rules as the Fitting service would store them.</summary>
public sealed record ComputedAnalysis(V1.Analysis Analysis, StoredRule[] Rules);
