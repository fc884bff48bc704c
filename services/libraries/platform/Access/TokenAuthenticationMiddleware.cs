using System.Security.Claims;
using Grpc.Core;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Caching.Memory;
using Microsoft.Extensions.DependencyInjection;
using Sojourn.ServiceDefaults;

namespace Sojourn.Access;

/// <summary>
/// Turns away, before its body is read, every request that has no valid token. Only endpoints marked anonymous need
/// none.
/// </summary>
public sealed class TokenAuthenticationMiddleware(
    UserTokens userTokens,
    ServiceTokens serviceTokens,
    IMemoryCache cache
) : IMiddleware
{
    private const string Bearer = "Bearer";

    /// <summary>The memory that a cached token takes, with its grants, for each of its characters.</summary>
    private const int BytesPerCharacter = 4;

    /// <summary>Checking a signature costs more than most calls do, so a valid token is remembered this long.</summary>
    private static readonly TimeSpan Remembered = TimeSpan.FromSeconds(10);

    public static void Register(IServiceCollection services, AccessSettings access, TlsSettings tls)
    {
        services
            .AddSingleton(access)
            .AddSingleton(tls)
            .AddSingleton<ServiceTokens>()
            .AddSingleton<UserTokens>()
            .AddSingleton<TokenAuthenticationMiddleware>()
            .AddSingleton<AuthorizationInterceptor>();
    }

    public async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        if (Caller.MayBeAnonymous(context))
        {
            await next(context);
            return;
        }

        Caller caller;
        try
        {
            caller = await IdentifyAsync(context);
        }
        catch (RpcException refusal)
        {
            if (refusal.StatusCode == StatusCode.Unauthenticated)
                context.Response.Headers.WWWAuthenticate = Bearer;
            await context.RefuseAsync(refusal);
            return;
        }

        // A form's antiforgery token is tied to this identity.
        context.User = new(new ClaimsIdentity([new Claim("sub", caller.Subject)], Bearer));
        context.Features.Set(caller);
        await next(context);
    }

    private async Task<Caller> IdentifyAsync(HttpContext context)
    {
        var header = context.Request.Headers.Authorization.ToString();
        var key = (nameof(TokenAuthenticationMiddleware), header);
        if (cache.Get<Caller>(key) is { } known)
        {
            known.RequireCurrent();
            return known;
        }

        var caller = await ValidateAsync(header, context.RequestAborted);
        var entry = new MemoryCacheEntryOptions
        {
            Size = BytesPerCharacter * header.Length,
            AbsoluteExpirationRelativeToNow = Remembered,
        };
        return cache.Set(key, caller, entry);
    }

    private async Task<Caller> ValidateAsync(string header, CancellationToken cancellation)
    {
        if (header.StartsWith(ServiceTokens.Scheme, StringComparison.Ordinal))
        {
            var isValid = await serviceTokens.IsValidAsync(header);
            return isValid ? Caller.Service : throw userTokens.Refusal("wrong service key", "Compare keys and clocks.");
        }

        if (!header.StartsWith($"{Bearer} ", StringComparison.OrdinalIgnoreCase))
            throw Errors.Unauthenticated();
        return await userTokens.ValidateAsync(header[Bearer.Length..].Trim(), cancellation);
    }
}
