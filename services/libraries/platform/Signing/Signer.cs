using System.Security.Cryptography;
using Google.Protobuf;

namespace Sojourn.Signing;

/// <summary>
/// Signs records with an installation's key, by ECDSA on P-256 with SHA-256. Without a key every signature is null, and
/// the records stay unsigned.
/// </summary>
public sealed class Signer
{
    /// <summary>Kept as numbers, since an <see cref="ECDsa"/> may not be shared between threads.</summary>
    private readonly ECParameters secret;

    private Signer() { }

    private Signer(ECDsa key)
    {
        secret = key.ExportParameters(includePrivateParameters: true);
        PublicKey = new(ByteString.CopyFrom(key.ExportSubjectPublicKeyInfo()));
    }

    public static Signer None { get; } = new();

    /// <summary>Null if there is no key.</summary>
    public VerifyingKey? PublicKey { get; }

    /// <summary>Makes a private key, as the text of a PEM file.</summary>
    public static string NewKeyPem()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        return $"{key.ExportPkcs8PrivateKeyPem()}\n";
    }

    /// <summary>Null unless the text holds one unencrypted private key on the curve P-256.</summary>
    public static Signer? FromPem(string pem)
    {
        using var key = ECDsa.Create();
        try
        {
            key.ImportFromPem(pem);
            return VerifyingKey.IsOnP256(key) ? new Signer(key) : null;
        }
        catch (Exception failure) when (failure is ArgumentException or CryptographicException)
        {
            return null;
        }
    }

    /// <param name="snapshot">Has its chain hash already.</param>
    public V1.Signature? Sign(V1.Snapshot snapshot) => Sign(SignedContent.Of(snapshot));

    public V1.Signature? Sign(SignedContent content)
    {
        if (PublicKey is null)
            return null;

        using var key = ECDsa.Create(secret);
        var value = key.SignData(content.Bytes, HashAlgorithmName.SHA256, DSASignatureFormat.Rfc3279DerSequence);
        return new() { PublicKey = PublicKey.Der, Value = ByteString.CopyFrom(value) };
    }
}
