using Sojourn.Estimation;
using Sojourn.PrivatePostgres;
using Sojourn.Signing;

namespace Sojourn.Cli;

/// <summary>
/// The private store's signing key, and every public key that it has had. They lie beside the database and not in it,
/// so a dump lacks them.
/// </summary>
/// <param name="PublicKeys">Oldest first.</param>
internal sealed record StoreKeys(Signer Signer, List<VerifyingKey> PublicKeys)
{
    private const string FolderName = "keys";
    private const string PrivateName = "signing-key.pem";
    private const string PublicName = "public-keys.pem";

    /// <summary>Reads the keys, after making one if there is none.</summary>
    public static Task<StoreKeys> OpenAsync(string dataFolder, CancellationToken cancellation) =>
        OpenAsync(dataFolder, rotate: false, cancellation);

    /// <summary>Puts a new private key in place of the present one, whose public key stays.</summary>
    public static Task<StoreKeys> RotateAsync(string dataFolder, CancellationToken cancellation) =>
        OpenAsync(dataFolder, rotate: true, cancellation);

    private static async Task<StoreKeys> OpenAsync(string dataFolder, bool rotate, CancellationToken cancellation)
    {
        var folder = PrivateFolder.Create(Path.Combine(PrivateFolder.Create(dataFolder), FolderName));
        var privatePath = Path.Combine(folder, PrivateName);
        var publicPath = Path.Combine(folder, PublicName);

        // Two commands may start at once, and must come to the same key.
        using var turn = await FileLock.ExclusiveAsync(Path.Combine(folder, "turn.lock"), cancellation);
        var isNew = rotate || !File.Exists(privatePath);
        var pem = isNew ? Signer.NewKeyPem() : await File.ReadAllTextAsync(privatePath, cancellation);
        var signer = Signer.FromPem(pem);
        if (signer?.PublicKey is not { } publicKey)
        {
            throw new InputException(
                $"{privatePath} is not a private key. Restore it, or make a new one with `sojourn keys rotate`."
            );
        }

        // The public key is kept first, so that a kill cannot leave a key that signs and is not trusted.
        var publicKeys = File.Exists(publicPath) ? KeyFile.ReadPublic(publicPath) : [];
        if (!publicKeys.Contains(publicKey))
        {
            publicKeys.Add(publicKey);
            KeyFile.Replace(publicPath, string.Concat(publicKeys.Select(key => key.Pem)));
        }

        if (isNew)
            KeyFile.Replace(privatePath, pem);
        return new(signer, publicKeys);
    }
}
