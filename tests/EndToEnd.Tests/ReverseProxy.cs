using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Sojourn.EndToEnd.Tests;

/// <summary>
/// Serves two Gateways under a path, and sends each request to the one that did not get the last. Proxies differ in
/// whether they take their path off, so it does that for the first Gateway only.
/// </summary>
internal sealed class ReverseProxy : IAsyncDisposable
{
    private const string Path = "/tools/sojourn";

    private readonly HttpClient http = new(
        new SocketsHttpHandler
        {
            UseProxy = false,
            UseCookies = false,
            AllowAutoRedirect = false,
        }
    );
    private WebApplication site = null!;
    private int turn;

    public string Url => site.Urls.Single() + Path;

    public List<string> Gateways { get; } = [];

    public static async Task<ReverseProxy> StartAsync()
    {
        var proxy = new ReverseProxy();
        proxy.site = await LoopbackSite.StartAsync(HttpProtocols.Http1, app => app.Run(proxy.ForwardAsync));
        return proxy;
    }

    public async ValueTask DisposeAsync()
    {
        await site.DisposeAsync();
        http.Dispose();
    }

    private async Task ForwardAsync(HttpContext context)
    {
        if (!context.Request.Path.StartsWithSegments(Path))
        {
            context.Response.StatusCode = StatusCodes.Status404NotFound;
            return;
        }

        var gateway = Interlocked.Increment(ref turn) % Gateways.Count;
        var target = context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget;
        var url = Gateways[gateway] + (gateway == 0 ? target[Path.Length..] : target);
        using var request = new HttpRequestMessage(new(context.Request.Method), url);
        if (HttpMethods.IsPost(context.Request.Method))
            request.Content = new StreamContent(context.Request.Body);
        foreach (var (name, values) in context.Request.Headers.Where(header => header.Key is not "Host"))
        {
            if (!request.Headers.TryAddWithoutValidation(name, values.AsEnumerable()))
                request.Content?.Headers.TryAddWithoutValidation(name, values.AsEnumerable());
        }

        using var answer = await http.SendAsync(request, context.RequestAborted);
        context.Response.StatusCode = (int)answer.StatusCode;
        foreach (var (name, values) in answer.Headers.Concat(answer.Content.Headers))
            context.Response.Headers[name] = values.ToArray();
        context.Response.Headers.Remove("Transfer-Encoding");
        if (await answer.Content.ReadAsByteArrayAsync(context.RequestAborted) is { Length: > 0 } body)
            await context.Response.Body.WriteAsync(body, context.RequestAborted);
    }
}
