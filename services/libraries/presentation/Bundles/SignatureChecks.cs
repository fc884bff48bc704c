using Sojourn.Signing;

namespace Sojourn.Bundles;

/// <summary>
/// Checks the signatures of a bundle, its snapshots and its promotions. Anyone can sign with a key of their own, so a
/// signature counts as checked only if its key is trusted.
/// </summary>
internal sealed class SignatureChecks(VerificationOptions options, Checklist list)
{
    /// <summary>Returns whether a trusted key has signed the bundle.</summary>
    public bool CheckBundle(BundleReader reader)
    {
        var isSigned = reader.EntryNames.Contains(BundleFiles.Signature);
        var signature = isSigned ? reader.Message<V1.Signature>(BundleFiles.Signature) : null;
        return Check("the bundle", signature, SignedContent.OfBundle(reader.Hash(BundleFiles.Manifest)));
    }

    /// <summary>The last link of the chain covers all earlier ones, so only it needs a trusted signature.</summary>
    public void CheckSnapshots(IReadOnlyList<V1.Snapshot> snapshots)
    {
        var analysed = snapshots[^1];
        var isCovered = Check($"snapshot {analysed.Number}", analysed.Signature, SignedContent.Of(analysed));

        List<int> unsigned = [];
        List<int> untrusted = [];
        List<int> trusted = [];
        foreach (var snapshot in snapshots.SkipLast(1))
        {
            if (snapshot.Signature is not { } signature)
                unsigned.Add(snapshot.Number);
            else if (IsValid($"snapshot {snapshot.Number}", signature, SignedContent.Of(snapshot)))
                (IsTrusted(signature) ? trusted : untrusted).Add(snapshot.Number);
        }

        var lines = isCovered ? list.Checked : list.NotChecked;
        var cover = isCovered ? $", but covered by the signature of snapshot {analysed.Number}" : "";
        if (trusted.Count > 0)
            list.Checked.Add($"{Earlier(trusted)} signed by a trusted key");
        if (unsigned.Count > 0)
            lines.Add($"{Earlier(unsigned)} unsigned{cover}");
        if (untrusted.Count > 0)
            lines.Add($"{Earlier(untrusted)} signed by an unknown key{cover}");
    }

    public void CheckPromotions(IEnumerable<V1.RuleEvent> promotions, string analysisId)
    {
        foreach (var fact in promotions)
        {
            var subject = $"the promotion for '{fact.Trial}' by {fact.Actor} (rule event {fact.Number})";
            if (fact.Promoted?.AnalysisId == analysisId)
                Check(subject, fact.Signature, SignedContent.OfPromotion(fact));
            else
                list.Differences.Add($"{subject} is stored under this analysis, but did not promote it");
        }
    }

    private static string Earlier(List<int> numbers) =>
        numbers is [var only] ? $"the earlier snapshot {only} is" : $"{numbers.Count:N0} earlier snapshots are";

    /// <summary>Notes what a record's signature shows, and returns whether it is a trusted key's.</summary>
    private bool Check(string subject, V1.Signature? signature, SignedContent content)
    {
        var doubts = options.RequiresTrust ? list.Differences : list.NotChecked;
        if (signature is null)
        {
            doubts.Add($"{subject} is unsigned, so nothing shows who made it");
            return false;
        }

        if (!IsValid(subject, signature, content))
            return false;

        var fingerprint = new VerifyingKey(signature.PublicKey).Fingerprint;
        if (!IsTrusted(signature))
        {
            doubts.Add($"{subject} has an unknown signer: its key {fingerprint} is not among the trusted ones");
            return false;
        }

        list.Checked.Add($"{subject} is signed by the trusted key {fingerprint}");
        return true;
    }

    private bool IsValid(string subject, V1.Signature signature, SignedContent content)
    {
        var isValid = new VerifyingKey(signature.PublicKey).HasSigned(content, signature.Value);
        list.Expect(isValid, $"{subject} has a bad signature: it is not what was signed");
        return isValid;
    }

    private bool IsTrusted(V1.Signature signature) => options.TrustedKeys.Contains(new(signature.PublicKey));
}
