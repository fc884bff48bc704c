using Microsoft.AspNetCore.Http;
using Sojourn.ServiceDefaults;

namespace Sojourn.Access;

[Flags]
public enum Roles
{
    None = 0,
    Record = 1,
    Analyse = 2,
    Promote = 4,
    Read = 8,
    Recommend = 16,
    Any = Record | Analyse | Promote | Read | Recommend,
}

/// <summary>Who is calling, as a valid token says.</summary>
public sealed class Caller
{
    public const string AllTrials = "*";

    internal static readonly TimeSpan ClockSkew = TimeSpan.FromSeconds(30);

    private static readonly Dictionary<string, Roles> RoleNames = Enum.GetValues<Roles>()
        .Where(role => int.IsPow2((int)role))
        .ToDictionary(role => role.ToString().ToLowerInvariant());

    private readonly Dictionary<string, Roles> byTrial = [];
    private readonly DateTimeOffset expiry;

    /// <param name="grants">Each is ROLE:TRIAL. Others belong to other applications, and are passed over.</param>
    internal Caller(string subject, DateTimeOffset expiry, IEnumerable<string> grants)
    {
        (Subject, this.expiry) = (subject, expiry);
        foreach (var grant in grants)
        {
            if (grant.Split(':', 2) is [var name, not "" and var trial] && RoleNames.TryGetValue(name, out var role))
                byTrial[trial] = byTrial.GetValueOrDefault(trial) | role;
        }
    }

    public string Subject { get; }

    /// <summary>Another of Sojourn's services, which has checked its own caller.</summary>
    internal static Caller Service { get; } = new("service", DateTimeOffset.MaxValue, []);

    /// <summary>Null where authentication is off.</summary>
    public static Caller? Of(HttpContext context) => context.Features.Get<Caller>();

    /// <summary>Whether the caller has one of these roles for the trial.</summary>
    public bool Has(Roles roles, string trial) =>
        ((byTrial.GetValueOrDefault(trial) | byTrial.GetValueOrDefault(AllTrials)) & roles) != 0;

    /// <summary>A stream may outlast its token.</summary>
    public void RequireCurrent()
    {
        if (DateTimeOffset.UtcNow - ClockSkew > expiry)
            throw Errors.Unauthenticated();
    }

    public bool HasSomewhere(Roles roles) => byTrial.Values.Any(granted => (granted & roles) != 0);
}
