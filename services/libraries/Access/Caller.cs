using Microsoft.AspNetCore.Http;
using Sojourn.ServiceDefaults;

namespace Sojourn.Access;

/// <summary>Who is calling, as a valid token says.</summary>
public sealed class Caller
{
    public const string AllTrials = "*";

    internal static readonly TimeSpan ClockSkew = TimeSpan.FromSeconds(30);

    /// <summary>Only single roles can be granted, so "none" and "any" are not among the names.</summary>
    private static readonly Dictionary<string, Roles> RoleNames = Enum.GetValues<Roles>()
        .Where(role => int.IsPow2((int)role))
        .ToDictionary(role => role.ToString().ToLowerInvariant());

    private readonly Dictionary<string, Roles> rolesByTrial = [];
    private readonly DateTimeOffset expiry;

    /// <param name="grants">Each is ROLE:TRIAL. Others belong to other applications, and are passed over.</param>
    internal Caller(string subject, DateTimeOffset expiry, IEnumerable<string> grants)
    {
        Subject = subject;
        this.expiry = expiry;
        foreach (var grant in grants)
        {
            if (grant.Split(':', 2) is not [var roleName, var trial])
                continue;
            if (trial is not "" && RoleNames.TryGetValue(roleName, out var role))
                rolesByTrial[trial] = rolesByTrial.GetValueOrDefault(trial) | role;
        }
    }

    public string Subject { get; }

    /// <summary>Another of Sojourn's services, which has checked its own caller.</summary>
    internal static Caller Service { get; } = new("service", DateTimeOffset.MaxValue, []);

    /// <summary>Null where authentication is off.</summary>
    public static Caller? Of(HttpContext context) => context.Features.Get<Caller>();

    /// <summary>Whether the caller has one of these roles for the trial.</summary>
    public bool Has(Roles roles, string trial)
    {
        var granted = rolesByTrial.GetValueOrDefault(trial) | rolesByTrial.GetValueOrDefault(AllTrials);
        return (granted & roles) != Roles.None;
    }

    /// <summary>Throws if the token has expired, as it may during a long stream.</summary>
    public void RequireCurrent()
    {
        if (DateTimeOffset.UtcNow - ClockSkew > expiry)
            throw Errors.Unauthenticated();
    }

    /// <summary>Whether the caller has one of these roles for at least one trial.</summary>
    public bool HasSomewhere(Roles roles) => rolesByTrial.Values.Any(granted => (granted & roles) != Roles.None);
}
