using System.Text.Encodings.Web;
using System.Text.Unicode;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.Http.Features;
using Sojourn.Access;
using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.Reports;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway.Web;

/// <summary>The web page: Razor Pages that call the same contracts as any other client.</summary>
internal static class WebSite
{
    public const int LargestUpload = 200 << 20;

    private const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

    public static byte[] Resource(string name)
    {
        using var content = new MemoryStream();
        typeof(WebSite).Assembly.GetManifestResourceStream(name)!.CopyTo(content);
        return content.ToArray();
    }

    public static void Register(IServiceCollection services, ServiceSettings settings)
    {
        services.AddAntiforgery(options => options.Cookie.Name = $"sojourn-{Guid.NewGuid():N}"[..16]);
        services
            .AddRazorPages()
            .ConfigureApplicationPartManager(parts =>
            {
                parts.ApplicationParts.Clear();
                foreach (
                    var part in new Microsoft.AspNetCore.Mvc.ApplicationParts.ConsolidatedAssemblyApplicationPartFactory().GetApplicationParts(
                        typeof(WebSite).Assembly
                    )
                )
                    parts.ApplicationParts.Add(part);
            })
            .AddMvcOptions(options => options.SuppressImplicitRequiredAttributeForNonNullableReferenceTypes = true);
        services.AddWebEncoders(options => options.TextEncoderSettings = new TextEncoderSettings(UnicodeRanges.All));

        // Uploads hold patient data, so they stay in memory and never pass through a temporary file.
        services.Configure<FormOptions>(options =>
            (options.MultipartBodyLengthLimit, options.MemoryBufferThreshold) = (LargestUpload, LargestUpload)
        );
        services.Configure<Microsoft.AspNetCore.Server.Kestrel.Core.KestrelServerOptions>(options =>
            options.Limits.MaxRequestBodySize = LargestUpload + (1 << 20)
        );
        services.AddSingleton<Uploads>();

        // Keys that die with the process: a restart costs an open form a reload, and nothing secret is written anywhere.
        services.AddDataProtection().UseEphemeralDataProtectionProvider();
        if (settings.Access is { ClientId: not null } access)
            SignIn.Register(services, access, settings.Tls);

        // Pages call this process with the user's own token, so they can do no more than the user.
        services
            .AddHttpContextAccessor()
            .AddKeyedSingleton(nameof(SitePage), (provider, _) =>
                new Peers(
                    _ =>
                        provider
                            .GetRequiredService<ServiceHost>()
                            .Connect(() =>
                                provider
                                    .GetRequiredService<IHttpContextAccessor>()
                                    .HttpContext?.Request.Headers.Authorization
                            ),
                    retries: 2
                )
            );
    }

    public static void Guard(WebApplication app)
    {
        var access = app.Services.GetRequiredService<ServiceSettings>().Access;
        app.Use(
            (context, next) =>
                context.Request.IsGrpc() && context.Request.Protocol is "HTTP/2"
                    ? next(context)
                    : GuardAsync(context, next, access)
        );
        if (access?.ClientId is not null)
            app.Use(SignIn.PresentTokenAsync);
    }

    public static void Map(WebApplication app)
    {
        app.MapGet("/site.css", () =>
                Results.Text(
                    HtmlReport.Style + System.Text.Encoding.UTF8.GetString(Resource("site.css")),
                    "text/css; charset=utf-8"
                )
            )
            .AllowAnonymous();
        app.MapGet("/site.js", () => Results.Bytes(Resource("site.js"), "text/javascript")).AllowAnonymous();
        app.MapGet("/favicon.ico", Results.NoContent).AllowAnonymous();
        app.MapRazorPages();
    }

    /// <summary>Another site can point a name of its own at 127.0.0.1, and would then share this page's origin. The Host header gives it away. It could not get a token that way.</summary>
    private static Task GuardAsync(HttpContext context, RequestDelegate next, AccessSettings? access)
    {
        // A proxy may have ended TLS, and the issuer must send the browser back to where it came in.
        if (access?.PublicUrl is { } url)
            (context.Request.Scheme, context.Request.Host) = (url.Scheme, new(url.Authority));
        if (
            access is null
            && context.Request.Host.Host.ToLowerInvariant() is not ("localhost" or "127.0.0.1" or "[::1]")
        )
        {
            context.Response.StatusCode = StatusCodes.Status400BadRequest;
            return context.Response.WriteAsync("Sojourn answers only as localhost or 127.0.0.1.");
        }

        var headers = context.Response.Headers;
        (
            headers.ContentSecurityPolicy,
            headers.XContentTypeOptions,
            headers.CacheControl,
            headers.Pragma,
            headers["Referrer-Policy"]
        ) = (Policy, "nosniff", "no-cache, no-store", "no-cache", "no-referrer");
        return next(context);
    }
}
