using System.Security.Cryptography;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Unicode;
using Microsoft.AspNetCore.Antiforgery;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Mvc.ApplicationParts;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Npgsql;
using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.Reports;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway.Web;

/// <summary>The web page: Razor Pages that call the same contracts as any other client.</summary>
internal static class WebSite
{
    public const int LargestUpload = 200 << 20;

    /// <summary>Room for a form's other fields and its framing, beside the largest upload.</summary>
    private const int FormOverhead = 1 << 20;

    private const string ContentSecurityPolicy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

    public static byte[] Resource(string name)
    {
        using var content = new MemoryStream();
        typeof(WebSite).Assembly.GetManifestResourceStream(name)!.CopyTo(content);
        return content.ToArray();
    }

    public static void Register(IServiceCollection services, ServiceSettings settings)
    {
        services
            .AddOptions<AntiforgeryOptions>()
            .Configure<NpgsqlDataSource>(
                (options, database) => options.Cookie.Name = FormCookieName(settings, database)
            );
        services
            .AddRazorPages()
            .ConfigureApplicationPartManager(UseOnlyOwnPages)
            .AddMvcOptions(options => options.SuppressImplicitRequiredAttributeForNonNullableReferenceTypes = true);
        services.AddWebEncoders(options => options.TextEncoderSettings = new TextEncoderSettings(UnicodeRanges.All));

        // Uploads hold patient data, so they never pass through a temporary file.
        services.Configure<FormOptions>(options =>
        {
            options.MultipartBodyLengthLimit = LargestUpload;
            options.MemoryBufferThreshold = LargestUpload;
        });
        services.Configure<KestrelServerOptions>(options =>
            options.Limits.MaxRequestBodySize = Math.Max(LargestUpload, settings.Limits.RequestBytes) + FormOverhead
        );
        services.AddSingleton<BrowserStore>().AddSingleton<Uploads>().AddHostedService<BrowserStoreSweeper>();
        SharedKeyRing.Register(services);
        if (settings.Access?.ClientId is not null)
            SignIn.Register(services);

        services.AddHttpContextAccessor();
        services.AddKeyedSingleton(nameof(SitePage), (provider, _) => PeersAsUser(provider));
    }

    /// <summary>Adds the middleware that has to see a request before its token is checked.</summary>
    public static void Guard(WebApplication app)
    {
        var settings = app.Services.GetRequiredService<ServiceSettings>();
        app.Use((context, next) => IsGrpcCall(context.Request) ? next(context) : GuardAsync(context, next, settings));
        app.UseRouting();
        if (settings.Access?.ClientId is not null)
            SignIn.Use(app);
    }

    public static void Map(WebApplication app)
    {
        app.MapGet("/site.css", () => Results.Text(StyleSheet(), "text/css; charset=utf-8")).AllowAnonymous();
        app.MapGet("/site.js", () => Results.Bytes(Resource("site.js"), "text/javascript")).AllowAnonymous();
        app.MapGet("/favicon.ico", Results.NoContent).AllowAnonymous();
        app.MapRazorPages();
    }

    private static string StyleSheet() => HtmlReport.Style + Encoding.UTF8.GetString(Resource("site.css"));

    /// <summary>ASP.NET Core looks for pages in the entry assembly, which may be the command line's.</summary>
    private static void UseOnlyOwnPages(ApplicationPartManager manager)
    {
        manager.ApplicationParts.Clear();
        var factory = new ConsolidatedAssemblyApplicationPartFactory();
        foreach (var part in factory.GetApplicationParts(typeof(WebSite).Assembly))
            manager.ApplicationParts.Add(part);
    }

    /// <summary>Pages call this process with the user's own token, so they can do no more than the user.</summary>
    private static Peers PeersAsUser(IServiceProvider provider)
    {
        string? CurrentAuthorization()
        {
            var context = provider.GetRequiredService<IHttpContextAccessor>().HttpContext;
            return context?.Request.Headers.Authorization;
        }

        return new Peers(_ => provider.GetRequiredService<ServiceHost>().Connect(CurrentAuthorization), retries: 2);
    }

    /// <summary>
    /// A browser sends a cookie to every port of a host, so each installation names its own. Its Gateways agree on it.
    /// </summary>
    private static string FormCookieName(ServiceSettings settings, NpgsqlDataSource database)
    {
        var store = new NpgsqlConnectionStringBuilder(database.ConnectionString);
        var installation = settings.PublicUrl?.ToString() ?? $"{store.Host}:{store.Port}/{store.Database}";
        return $"sojourn-{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(installation)))[..8]}";
    }

    private static bool IsGrpcCall(HttpRequest request) => request.IsGrpc() && request.Protocol is "HTTP/2";

    /// <summary>Checks the host that a request names, and sets the headers that protect a browser.</summary>
    private static Task GuardAsync(HttpContext context, RequestDelegate next, ServiceSettings settings)
    {
        // Another site can point a name of its own at 127.0.0.1 (DNS rebinding), and would then share this page's
        // origin. The Host header gives it away. It could not get a token that way, so this matters only where there is
        // no authentication.
        if (settings.Access is null && !IsOwnName(context.Request.Host, settings.PublicUrl))
        {
            context.Response.StatusCode = StatusCodes.Status400BadRequest;
            return context.Response.WriteAsync("Sojourn answers only as localhost or 127.0.0.1.");
        }

        if (settings.PublicUrl is { } url)
            AddressAsPublic(context.Request, url);

        var headers = context.Response.Headers;
        headers.ContentSecurityPolicy = ContentSecurityPolicy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-cache, no-store";
        headers.Pragma = "no-cache";
        headers["Referrer-Policy"] = "no-referrer";
        return next(context);
    }

    private static bool IsOwnName(HostString host, Uri? publicUrl)
    {
        var name = host.Host.ToLowerInvariant();
        return name is "localhost" or "127.0.0.1" or "[::1]" || name == publicUrl?.Host;
    }

    /// <summary>
    /// Makes links, cookies and the return from the issuer use the public address. A proxy may have ended TLS, and may
    /// or may not have taken its path off the request's.
    /// </summary>
    private static void AddressAsPublic(HttpRequest request, Uri url)
    {
        request.Scheme = url.Scheme;
        request.Host = new HostString(url.Authority);
        request.PathBase = PathString.FromUriComponent(url.AbsolutePath.TrimEnd('/'));
        if (request.Path.StartsWithSegments(request.PathBase, out var rest))
            request.Path = rest.HasValue ? rest : "/";
    }
}
