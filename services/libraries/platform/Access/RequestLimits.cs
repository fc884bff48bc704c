using Sojourn.Client;

namespace Sojourn.Access;

/// <summary>Beyond these a request gets RESOURCE_EXHAUSTED.</summary>
/// <param name="RequestBytes">One message, or one REST body.</param>
/// <param name="ImportBytes">All the messages of one user's import.</param>
/// <param name="RequestsPerSecond">For each user, in each process.</param>
/// <param name="Analyses">Queued or running, in the whole installation.</param>
public sealed record RequestLimits(
    int RequestBytes = Channels.LargestMessage,
    long ImportBytes = 1L << 30,
    int RequestsPerSecond = 1000,
    int Analyses = 32
);
