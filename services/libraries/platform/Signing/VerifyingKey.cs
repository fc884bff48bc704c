using System.Security.Cryptography;
using Google.Protobuf;

namespace Sojourn.Signing;

/// <summary>The public half of a <see cref="Signer"/>'s key.</summary>
/// <param name="Der">The key as a DER SubjectPublicKeyInfo.</param>
public sealed record VerifyingKey(ByteString Der)
{
    private const string PemLabel = "PUBLIC KEY";

    /// <summary>The SHA-256 of <see cref="Der"/>, by which people tell keys apart.</summary>
    public string Fingerprint => Convert.ToHexStringLower(SHA256.HashData(Der.Span));

    public string Pem => $"{PemEncoding.WriteString(PemLabel, Der.Span)}\n";

    /// <summary>The public keys on P-256 in the text of a PEM file. Anything else in it is passed over.</summary>
    public static List<VerifyingKey> AllIn(ReadOnlySpan<char> pem)
    {
        List<VerifyingKey> keys = [];
        while (PemEncoding.TryFind(pem, out var fields))
        {
            var found = new VerifyingKey(ByteString.FromBase64(pem[fields.Base64Data].ToString()));
            using var key = pem[fields.Label] is PemLabel ? found.Import() : null;
            if (key is not null)
                keys.Add(found);
            pem = pem[fields.Location.End..];
        }

        return keys;
    }

    /// <summary>Whether the signature is this key's, and is of this content.</summary>
    public bool HasSigned(SignedContent content, ByteString signature)
    {
        using var key = Import();
        var format = DSASignatureFormat.Rfc3279DerSequence;
        return key is not null && key.VerifyData(content.Bytes, signature.Span, HashAlgorithmName.SHA256, format);
    }

    internal static bool IsOnP256(ECDsa key)
    {
        var curve = key.ExportParameters(includePrivateParameters: false).Curve;
        return curve.IsNamed && curve.Oid.Value == ECCurve.NamedCurves.nistP256.Oid.Value;
    }

    /// <summary>Null if the bytes are no public key on P-256.</summary>
    private ECDsa? Import()
    {
        var key = ECDsa.Create();
        try
        {
            key.ImportSubjectPublicKeyInfo(Der.Span, out var bytesRead);
            if (bytesRead == Der.Length && IsOnP256(key))
                return key;
        }
        catch (Exception failure) when (failure is CryptographicException or PlatformNotSupportedException)
        {
            // The bytes come from a file that nobody vouches for, so they may be anything.
        }

        key.Dispose();
        return null;
    }
}
