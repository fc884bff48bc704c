using System.Security.Cryptography;
using System.Text;
using System.Xml.Linq;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.DataProtection.AuthenticatedEncryption.ConfigurationModel;
using Microsoft.AspNetCore.DataProtection.KeyManagement;
using Microsoft.AspNetCore.DataProtection.Repositories;
using Npgsql;

namespace Sojourn.Gateway.Web;

/// <summary>
/// Gives Data Protection one key, from the secret that the migration made, so that each Gateway accepts the cookies and
/// forms of the others. Gateways that made their own keys as they started could miss each other's for a day.
/// </summary>
internal sealed class SharedKeyRing(NpgsqlDataSource database) : IXmlRepository
{
    private const int GuidBytes = 16;

    private static readonly DateTimeOffset Forever = new(9000, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public static void Register(IServiceCollection services)
    {
        services.AddDataProtection().SetApplicationName("sojourn").DisableAutomaticKeyGeneration();
        services
            .AddOptions<KeyManagementOptions>()
            .Configure<NpgsqlDataSource>((options, database) => options.XmlRepository = new SharedKeyRing(database));
    }

    /// <summary>The key, in the documented storage format.</summary>
    public IReadOnlyCollection<XElement> GetAllElements()
    {
        using var command = database.CreateCommand($"select secret from {BrowserStore.SecretTable}");
        var material = SHA512.HashData(Encoding.UTF8.GetBytes((string)command.ExecuteScalar()!));
        using var secret = new Secret(material);
        var descriptor = new AuthenticatedEncryptorDescriptor(new(), secret).ExportToXml();
        var key = new XElement(
            "key",
            new XAttribute("id", new Guid(SHA256.HashData(material)[..GuidBytes])),
            new XAttribute("version", 1),
            new XElement("creationDate", DateTimeOffset.UnixEpoch),
            new XElement("activationDate", DateTimeOffset.UnixEpoch),
            new XElement("expirationDate", Forever),
            new XElement(
                "descriptor",
                new XAttribute("deserializerType", descriptor.DeserializerType.AssemblyQualifiedName!),
                descriptor.SerializedDescriptorElement
            )
        );
        return [key];
    }

    public void StoreElement(XElement element, string friendlyName) =>
        throw new NotSupportedException("The key ring has one key, which the migration made.");
}
