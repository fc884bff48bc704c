using System.Text.RegularExpressions;
using Npgsql;
using Sojourn.Estimation;

namespace Sojourn.Storage;

/// <summary>
/// Reads both usual ways of naming a database: Npgsql's Host=…;Username=… and the URL that psql takes.
/// </summary>
internal static partial class ConnectionStrings
{
    /// <summary>Npgsql's keywords for those of psql's parameters that it spells differently.</summary>
    private static readonly Dictionary<string, string> Keywords = new()
    {
        ["user"] = "Username",
        ["dbname"] = "Database",
        ["application_name"] = "Application Name",
        ["channel_binding"] = "Channel Binding",
        ["client_encoding"] = "Client Encoding",
        ["connect_timeout"] = "Timeout",
        ["keepalives_idle"] = "Tcp Keepalive Time",
        ["keepalives_interval"] = "Tcp Keepalive Interval",
        ["krbsrvname"] = "Kerberos Service Name",
        ["sslcert"] = "SSL Certificate",
        ["sslkey"] = "SSL Key",
        ["sslnegotiation"] = "SSL Negotiation",
        ["sslpassword"] = "SSL Password",
        ["sslrootcert"] = "Root Certificate",
        ["target_session_attrs"] = "Target Session Attributes",
    };

    public static NpgsqlConnectionStringBuilder Parse(string connection)
    {
        var url = Url().Match(connection);
        var settings = url.Success ? FromUrl(url) : new(connection);

        // Npgsql refuses this in a data source's settings. Sojourn always needs the host that can be written to.
        settings.Remove("Target Session Attributes");
        return settings;
    }

    /// <summary>System.Uri refuses a URL with no host, as one for a socket is, or with several.</summary>
    [GeneratedRegex(
        @"^postgres(ql)?://((?<user>[^:/?]*)(:(?<password>[^/?]*))?@)?(?<hosts>[^/?@]*)"
            + @"(/(?<database>[^?]*))?(\?(?<query>.*))?$"
    )]
    private static partial Regex Url();

    [GeneratedRegex(@"^(\[(?<name>[^\]]+)\]|(?<name>[^:,]*))(:(?<port>[0-9]+))?$")]
    private static partial Regex OneHost();

    private static NpgsqlConnectionStringBuilder FromUrl(Match url)
    {
        string? Part(Match match, string name) =>
            match.Groups[name].Value is { Length: > 0 } text ? Uri.UnescapeDataString(text) : null;

        var hosts = url.Groups["hosts"].Value;
        var onlyHost = OneHost().Match(hosts);
        if (!onlyHost.Success && !hosts.Contains(','))
            throw new FormatException("The host or its port is malformed.");

        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = onlyHost.Success ? Part(onlyHost, "name") ?? "localhost" : Part(url, "hosts"),
            Username = Part(url, "user"),
            Password = Part(url, "password"),
            Database = Part(url, "database"),
        };
        if (Part(onlyHost, "port") is { } port)
            settings["Port"] = port;

        foreach (var parameter in url.Groups["query"].Value.Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            var parts = parameter.Split('=', 2);
            Set(settings, parts[0], Uri.UnescapeDataString(parts[^1]));
        }

        VerifyAsPsqlDoes(settings);
        return settings;
    }

    private static void Set(NpgsqlConnectionStringBuilder settings, string name, string value)
    {
        try
        {
            switch (name)
            {
                // What psql calls verify-full, Npgsql calls VerifyFull.
                case "sslmode":
                    settings[name] = value.Replace("-", "");
                    break;
                case "keepalives":
                    settings.TcpKeepAlive = value is not "0";
                    break;
                case "load_balance_hosts":
                    settings.LoadBalanceHosts = value is "random";
                    break;
                case "fallback_application_name":
                    settings.ApplicationName ??= value;
                    break;

                // Npgsql has no GSS encryption, which these allow, and leaves the number of probes to the system.
                case "gssencmode" when value is "disable" or "prefer":
                case "keepalives_count":
                    break;
                default:
                    settings[Keywords.GetValueOrDefault(name, name)] = value;
                    break;
            }
        }
        catch (Exception failure) when (failure is ArgumentException or FormatException or KeyNotFoundException)
        {
            // A password with a bare ? or & in it can end up here, so only what looks like a parameter is named.
            var which = name.All(letter => char.IsAsciiLetterLower(letter) || letter is '_') ? $" '{name}'" : "";
            throw new InputException($"The database URL's parameter{which}, or its value, is not supported.");
        }
    }

    /// <summary>For psql, naming the authorities turns on the check of the server's certificate.</summary>
    private static void VerifyAsPsqlDoes(NpgsqlConnectionStringBuilder settings)
    {
        if (settings.RootCertificate is "system")
        {
            settings.RootCertificate = null;
            settings.SslMode = SslMode.VerifyFull;
        }
        else if (settings.RootCertificate is not null && settings.SslMode == SslMode.Require)
        {
            settings.SslMode = SslMode.VerifyCA;
        }
    }
}
