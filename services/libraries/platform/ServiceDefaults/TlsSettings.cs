using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Sojourn.ServiceDefaults;

/// <summary>The certificate that a process shows, and those that it trusts.</summary>
public sealed record TlsSettings
{
    /// <summary>With it, both ports speak TLS.</summary>
    public X509Certificate2? Certificate { get; init; }

    /// <summary>The certificates that vouch for <see cref="Certificate"/>.</summary>
    public X509Certificate2Collection Chain { get; init; } = [];

    /// <summary>Authorities to trust beside the system's.</summary>
    public X509Certificate2Collection Authorities { get; init; } = [];

    /// <summary>For a process that calls itself, by an address that its certificate need not name.</summary>
    public bool TrustsOnlyItself { get; init; }

    public static TlsSettings From(EnvironmentVariables variables)
    {
        try
        {
            if (variables["TLS_CERT"] is null && variables["TLS_KEY"] is null)
                return new() { Authorities = ReadCertificates(variables["TLS_CA"]) };

            var certificateFile = variables.Required("TLS_CERT", "a PEM certificate file");
            var keyFile = variables.Required("TLS_KEY", "a PEM key file");
            return new()
            {
                Certificate = ReadWithKey(certificateFile, keyFile),
                Chain = ReadCertificates(certificateFile),
                Authorities = ReadCertificates(variables["TLS_CA"]),
            };
        }
        catch (Exception failure)
            when (failure is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new SettingException(
                $"A file in SOJOURN_TLS_CERT, SOJOURN_TLS_KEY or SOJOURN_TLS_CA cannot be used: {failure.Message}"
            );
        }
    }

    /// <summary>
    /// For calls to an issuer, which may be behind the environment's proxy unless it is on this machine.
    /// </summary>
    public SocketsHttpHandler HandlerFor(Uri issuer)
    {
        var handler = Handler();
        handler.UseProxy = !issuer.IsLoopback;
        return handler;
    }

    public SocketsHttpHandler Handler()
    {
        var handler = new SocketsHttpHandler();
        handler.SslOptions.RemoteCertificateValidationCallback = (_, shown, chain, errors) =>
            Trusts(shown as X509Certificate2, chain, errors);
        return handler;
    }

    /// <summary>Windows cannot serve TLS with a key that is only in memory. Loading it as PKCS #12 stores it.</summary>
    private static X509Certificate2 ReadWithKey(string certificateFile, string keyFile)
    {
        var certificate = X509Certificate2.CreateFromPemFile(certificateFile, keyFile);
        if (!OperatingSystem.IsWindows())
            return certificate;

        using (certificate)
            return X509CertificateLoader.LoadPkcs12(certificate.Export(X509ContentType.Pkcs12), password: null);
    }

    private static X509Certificate2Collection ReadCertificates(string? path)
    {
        X509Certificate2Collection certificates = [];
        if (path is not null)
            certificates.ImportFromPemFile(path);
        return certificates;
    }

    private bool Trusts(X509Certificate2? shown, X509Chain? chain, SslPolicyErrors errors)
    {
        if (TrustsOnlyItself)
            return shown is not null && shown.RawDataMemory.Span.SequenceEqual(Certificate!.RawDataMemory.Span);
        if (errors == SslPolicyErrors.None)
            return true;

        // The added authorities can make up for an untrusted chain, but not for a wrong name or a missing certificate.
        if (errors != SslPolicyErrors.RemoteCertificateChainErrors)
            return false;
        if (shown is null || chain is null || Authorities.Count == 0)
            return false;

        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.CustomTrustStore.AddRange(Authorities);
        return chain.Build(shown);
    }
}
