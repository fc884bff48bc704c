using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Sojourn.Testing;

/// <summary>What a server on this machine needs: a port and a certificate.</summary>
public static class Loopback
{
    /// <summary>
    /// A port that is free now. It is below the range that the system hands out, so no connection can take it
    /// meanwhile.
    /// </summary>
    public static int FreePort()
    {
        while (true)
        {
            try
            {
                using var probe = new TcpListener(IPAddress.Loopback, Random.Shared.Next(12_000, 32_000));
                probe.Start();
                return ((IPEndPoint)probe.LocalEndpoint).Port;
            }
            catch (SocketException taken) when (taken.SocketErrorCode == SocketError.AddressAlreadyInUse) { }
        }
    }

    /// <summary>
    /// Writes a self-signed certificate for localhost, and returns the variables that use and trust it.
    /// </summary>
    public static Dictionary<string, string> MakeCertificate(TempFolder folder)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=localhost", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName("localhost");
        request.CertificateExtensions.Add(names.Build());
        var certificate = folder.Write(
            "certificate.pem",
            request.CreateSelfSigned(DateTime.UtcNow.AddDays(-1), DateTime.UtcNow.AddDays(1)).ExportCertificatePem()
        );
        return new()
        {
            ["SOJOURN_TLS_CERT"] = certificate,
            ["SOJOURN_TLS_CA"] = certificate,
            ["SOJOURN_TLS_KEY"] = folder.Write("key.pem", key.ExportPkcs8PrivateKeyPem()),
        };
    }
}
