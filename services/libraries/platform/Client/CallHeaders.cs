using Grpc.Core;

namespace Sojourn.Client;

/// <summary>
/// The headers by which a call says who makes it. They count only without authentication, where a client is believed.
/// </summary>
public static class CallHeaders
{
    /// <summary>The actor's name, percent-encoded, for the calls whose requests have no field for it.</summary>
    public const string Actor = "sojourn-actor";

    /// <summary>Marks a call that one service makes to another.</summary>
    public const string Service = "sojourn-service";

    internal static Metadata With(Metadata headers, Metadata.Entry added) => [.. headers, added];
}
