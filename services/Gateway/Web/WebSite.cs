using System.Text.Encodings.Web;
using System.Text.Unicode;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.Http.Features;
using Sojourn.Reports;

namespace Sojourn.Gateway.Web;

/// <summary>The web page: Razor Pages that call the same contracts as any other client.</summary>
internal static class WebSite
{
    public const int LargestUpload = 200 << 20;

    private const string Policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

    public static byte[] Resource(string name)
    {
        using var content = new MemoryStream();
        typeof(WebSite).Assembly.GetManifestResourceStream(name)!.CopyTo(content);
        return content.ToArray();
    }

    public static void Register(IServiceCollection services)
    {
        services.AddAntiforgery(options => options.Cookie.Name = $"sojourn-{Guid.NewGuid():N}"[..16]);
        services.AddRazorPages().ConfigureApplicationPartManager(parts =>
        {
            parts.ApplicationParts.Clear();
            foreach (var part in new Microsoft.AspNetCore.Mvc.ApplicationParts.ConsolidatedAssemblyApplicationPartFactory().GetApplicationParts(typeof(WebSite).Assembly))
                parts.ApplicationParts.Add(part);
        }).AddMvcOptions(options => options.SuppressImplicitRequiredAttributeForNonNullableReferenceTypes = true);
        services.AddWebEncoders(options => options.TextEncoderSettings = new TextEncoderSettings(UnicodeRanges.All));

        // Uploads hold patient data, so they stay in memory and never pass through a temporary file.
        services.Configure<FormOptions>(options => (options.MultipartBodyLengthLimit, options.MemoryBufferThreshold) = (LargestUpload, LargestUpload));
        services.Configure<Microsoft.AspNetCore.Server.Kestrel.Core.KestrelServerOptions>(options => options.Limits.MaxRequestBodySize = LargestUpload + (1 << 20));
        services.AddSingleton<Uploads>();

        // Keys that die with the process: a restart costs an open form a reload, and nothing secret is written anywhere.
        services.AddDataProtection().UseEphemeralDataProtectionProvider();
        services.Remove(services.First(service => service.ImplementationType?.Name == "DataProtectionHostedService"));
    }

    public static void Map(WebApplication app)
    {
        app.Use(GuardAsync);
        app.MapGet("/site.css", () => Results.Text(HtmlReport.Style + System.Text.Encoding.UTF8.GetString(Resource("site.css")), "text/css; charset=utf-8"));
        app.MapGet("/site.js", () => Results.Bytes(Resource("site.js"), "text/javascript"));
        app.MapGet("/favicon.ico", Results.NoContent);
        app.MapRazorPages();
    }

    /// <summary>Another site can point a name of its own at 127.0.0.1, and would then share this page's origin. The Host header gives it away.</summary>
    private static Task GuardAsync(HttpContext context, RequestDelegate next)
    {
        if (context.Request.Host.Host.ToLowerInvariant() is not ("localhost" or "127.0.0.1" or "[::1]"))
        {
            context.Response.StatusCode = StatusCodes.Status400BadRequest;
            return context.Response.WriteAsync("Sojourn answers only as localhost or 127.0.0.1.");
        }

        var headers = context.Response.Headers;
        (headers.ContentSecurityPolicy, headers.XContentTypeOptions, headers.CacheControl, headers.Pragma, headers["Referrer-Policy"]) = (Policy, "nosniff", "no-cache, no-store", "no-cache", "no-referrer");
        return next(context);
    }
}
