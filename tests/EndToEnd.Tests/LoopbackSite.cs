using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;

namespace Sojourn.EndToEnd.Tests;

/// <summary>A small server on a free loopback port, which stands in for a hospital's own.</summary>
internal static class LoopbackSite
{
    public static async Task<WebApplication> StartAsync(HttpProtocols protocol, Action<WebApplication> map)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
                kestrel.Listen(IPAddress.Loopback, 0, listener => listener.Protocols = protocol)
            );
        builder.Services.AddRouting();
        var site = builder.Build();
        map(site);
        await site.StartAsync();
        return site;
    }
}
