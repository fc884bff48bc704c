using System.Text;
using Sojourn.Messages;

namespace Sojourn.Signing;

/// <summary>
/// What a signature is of: a purpose, a line feed, and a record's hash in hexadecimal. The purpose keeps the signature
/// of one kind of record from passing for that of another. All of this is part of the stored format.
/// </summary>
public sealed class SignedContent
{
    private SignedContent(string purpose, string hash) => Bytes = Encoding.UTF8.GetBytes($"{purpose}\n{hash}");

    internal byte[] Bytes { get; }

    /// <summary>The chain hash covers the snapshot, all events up to it and all earlier snapshots.</summary>
    public static SignedContent Of(V1.Snapshot snapshot) => new("sojourn/snapshot/1", snapshot.ChainHash);

    /// <param name="fact">A promotion, which has its number and its time already.</param>
    public static SignedContent OfPromotion(V1.RuleEvent fact)
    {
        const string Purpose = "sojourn/promotion/1";
        using var hash = new ContentHash(Purpose);
        hash.Add(fact.Trial)
            .Add(fact.Number)
            .Add(fact.RecordedAt?.Seconds ?? 0)
            .Add(fact.RecordedAt?.Nanos ?? 0)
            .Add(fact.Actor)
            .Add(fact.Reason)
            .Add(fact.Promoted.AnalysisId)
            .Add(fact.Promoted.Version);
        return new(Purpose, hash.Finish());
    }

    /// <param name="manifestHash">The SHA-256 of the bytes of the manifest, which has the other files' hashes.</param>
    public static SignedContent OfBundle(string manifestHash) => new("sojourn/bundle/1", manifestHash);
}
