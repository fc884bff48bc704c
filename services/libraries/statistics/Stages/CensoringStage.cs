using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.Stages;

/// <summary>Cohort and censoring model → hazard, and weighted time for each patient and state.</summary>
public static class CensoringStage
{
    public static Chunked<V1.CensoringFit, V1.CensoringChunk> Run(
        string snapshotId,
        CensoringChoice choice,
        CancellationToken cancellation
    )
    {
        var fit = CensoringFit.Estimate(
            choice.Cohort,
            choice.Model,
            choice.Weights,
            new() { Cancellation = cancellation }
        );
        return CensoringMessages.Write(snapshotId, fit);
    }
}
