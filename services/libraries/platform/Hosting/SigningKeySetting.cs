using Sojourn.ServiceDefaults;
using Sojourn.Signing;

namespace Sojourn.Hosting;

/// <summary>SOJOURN_SIGNING_KEY, which names the file with the installation's private key.</summary>
public static class SigningKeySetting
{
    /// <summary>Null if it is not set.</summary>
    public static Signer? From(EnvironmentVariables variables)
    {
        if (variables["SIGNING_KEY"] is not { } path)
            return null;

        // The file system's error would repeat the value, and so put the key into a log.
        if (path.Contains("PRIVATE KEY", StringComparison.Ordinal))
            throw new SettingException("SOJOURN_SIGNING_KEY must be the path of a PEM file, and not the key itself.");

        var signer = Signer.FromPem(Read(path));
        if (signer is null)
        {
            throw new SettingException(
                $"{path}, in SOJOURN_SIGNING_KEY, is not an unencrypted PEM private key on the curve P-256. "
                    + "`sojourn keys new` makes one."
            );
        }

        return signer;
    }

    private static string Read(string path)
    {
        try
        {
            return File.ReadAllText(path);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new SettingException($"The file in SOJOURN_SIGNING_KEY cannot be read: {failure.Message}");
        }
    }
}
