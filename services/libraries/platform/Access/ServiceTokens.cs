using System.Text;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Sojourn.Access;

/// <summary>
/// Short-lived tokens with which the services know each other, so that their shared key never travels.
/// </summary>
public sealed class ServiceTokens(AccessSettings access)
{
    public const string Scheme = "Service ";

    /// <summary>Both the issuer and the audience.</summary>
    private const string Party = "sojourn-service";

    private static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(2);

    /// <summary>A token is sent for half its lifetime, so that none is about to expire when it arrives.</summary>
    private static readonly TimeSpan ReusePeriod = TimeSpan.FromMinutes(1);

    /// <summary>How far the clocks of the services' machines may differ.</summary>
    private static readonly TimeSpan ClockSkew = TimeSpan.FromMinutes(2);

    private readonly JsonWebTokenHandler handler = new();
    private readonly SymmetricSecurityKey key = new(Encoding.UTF8.GetBytes(access.ServiceKey));
    private Issued? latest;

    /// <summary>The value of the Authorization header.</summary>
    public string Header()
    {
        var now = DateTime.UtcNow;
        if (latest is { } issued && now >= issued.At && now < issued.At + ReusePeriod)
            return issued.Header;

        var descriptor = new SecurityTokenDescriptor
        {
            Issuer = Party,
            Audience = Party,
            Expires = now + Lifetime,
            SigningCredentials = new(key, SecurityAlgorithms.HmacSha256),
        };
        var header = Scheme + handler.CreateToken(descriptor);
        latest = new Issued(now, header);
        return header;
    }

    /// <param name="header">An Authorization header that begins with <see cref="Scheme"/>.</param>
    public async Task<bool> IsValidAsync(string header)
    {
        var token = header[Scheme.Length..];
        var requirements = new TokenValidationParameters
        {
            ValidIssuer = Party,
            ValidAudience = Party,
            IssuerSigningKey = key,
            ValidAlgorithms = [SecurityAlgorithms.HmacSha256],
            ClockSkew = ClockSkew,
        };
        var result = await handler.ValidateTokenAsync(token, requirements);
        return result.IsValid;
    }

    private sealed record Issued(DateTime At, string Header);
}
