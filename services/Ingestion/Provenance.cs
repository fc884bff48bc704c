namespace Sojourn.Ingestion;

/// <summary>Who caused some events, and in which request.</summary>
internal sealed record Provenance(string Actor, string RequestId)
{
    public static string NewRequestId() => Guid.CreateVersion7().ToString();
}
