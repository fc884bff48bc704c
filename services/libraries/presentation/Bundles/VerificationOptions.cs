using Sojourn.Signing;

namespace Sojourn.Bundles;

/// <summary>What the one who verifies knows from outside the bundle.</summary>
public sealed record VerificationOptions
{
    public IReadOnlyCollection<VerifyingKey> TrustedKeys { get; init; } = [];

    /// <summary>Whether it is a failure if a record is unsigned, or is signed by a key that is not trusted.</summary>
    public bool RequiresTrust { get; init; }

    /// <summary>The id, or its beginning, by which the analysis was found in a store; empty for a file.</summary>
    public string StoredId { get; init; } = "";
}
