using System.Text.RegularExpressions;
using Npgsql;

namespace Sojourn.Storage;

/// <summary>
/// Reads both usual ways of naming a database: Npgsql's Host=…;Username=… and the URL that psql takes.
/// </summary>
internal static partial class ConnectionStrings
{
    public static NpgsqlConnectionStringBuilder Parse(string connection)
    {
        var isUrl =
            connection.StartsWith("postgres://", StringComparison.Ordinal)
            || connection.StartsWith("postgresql://", StringComparison.Ordinal);
        if (!isUrl)
            return new(connection);

        // Uri refuses a URL without a host. A host in the query later replaces this one.
        var withHost = MissingHost().Replace(connection, "${0}localhost");
        return FromUrl(new Uri(withHost));
    }

    /// <summary>
    /// Where a URL leaves its host out, as one for a socket does: postgresql://user@/database?host=/run/postgresql.
    /// </summary>
    [GeneratedRegex("^[a-z]+://([^/?@]*@)?(?=[/?]|:[0-9]+([/?]|$)|$)")]
    private static partial Regex MissingHost();

    private static NpgsqlConnectionStringBuilder FromUrl(Uri url)
    {
        var login = url.UserInfo.Split(':', 2);
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = Uri.UnescapeDataString(url.IdnHost),
            Port = url.Port > 0 ? url.Port : NpgsqlConnection.DefaultPort,
            Username = login[0] is "" ? null : Uri.UnescapeDataString(login[0]),
            Password = login.Length > 1 ? Uri.UnescapeDataString(login[1]) : null,
            Database = Uri.UnescapeDataString(url.AbsolutePath.TrimStart('/')),
        };

        var parameters = url.Query.TrimStart('?').Split('&', StringSplitOptions.RemoveEmptyEntries);
        foreach (var parameter in parameters)
        {
            var parts = parameter.Split('=', 2);
            var name = parts[0];
            var value = parts[^1];

            // What psql calls verify-full, Npgsql calls VerifyFull.
            if (name is "sslmode")
                value = value.Replace("-", "");
            settings[NpgsqlKeyword(name)] = Uri.UnescapeDataString(value);
        }

        return settings;
    }

    private static string NpgsqlKeyword(string psqlName) =>
        psqlName switch
        {
            "user" => "Username",
            "dbname" => "Database",
            _ => psqlName,
        };
}
