using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;
using Sojourn.Client;
using Sojourn.ServiceDefaults;

namespace Sojourn.Access;

/// <summary>Who is calling, as a valid token says.</summary>
public sealed class Caller
{
    public const string AllTrials = "*";

    internal static readonly TimeSpan ClockSkew = TimeSpan.FromSeconds(30);

    private readonly Dictionary<string, Roles> rolesByTrial;

    internal Caller(string subject, DateTimeOffset expiry, Dictionary<string, Roles> rolesByTrial)
    {
        Subject = subject;
        Expiry = expiry;
        this.rolesByTrial = rolesByTrial;
    }

    public string Subject { get; }

    /// <summary>When the token expires.</summary>
    public DateTimeOffset Expiry { get; }

    /// <summary>Another of Sojourn's services, which has checked its own caller.</summary>
    internal static Caller Service { get; } = new("service", DateTimeOffset.MaxValue, []);

    /// <summary>Null where authentication is off.</summary>
    public static Caller? Of(HttpContext context) => context.Features.Get<Caller>();

    /// <summary>
    /// Whether one of Sojourn's services makes the call. Without authentication, the call is believed.
    /// </summary>
    public static bool IsService(HttpContext context) =>
        Of(context) is { } caller ? caller == Service : context.Request.Headers.ContainsKey(CallHeaders.Service);

    /// <summary>Whether the endpoint is open to all, as a health check is.</summary>
    internal static bool MayBeAnonymous(HttpContext context) =>
        context.GetEndpoint()?.Metadata.GetMetadata<IAllowAnonymous>() is not null;

    /// <summary>Whether the caller has one of these roles for the trial.</summary>
    public bool Has(Roles roles, string trial)
    {
        var granted = rolesByTrial.GetValueOrDefault(trial) | rolesByTrial.GetValueOrDefault(AllTrials);
        return (granted & roles) != Roles.None;
    }

    /// <summary>Throws if the token has expired, as it may during a long stream.</summary>
    public void RequireCurrent()
    {
        if (DateTimeOffset.UtcNow - ClockSkew > Expiry)
            throw Errors.Unauthenticated();
    }

    /// <summary>Whether the caller has one of these roles for at least one trial.</summary>
    public bool HasSomewhere(Roles roles) => rolesByTrial.Values.Any(granted => (granted & roles) != Roles.None);
}
