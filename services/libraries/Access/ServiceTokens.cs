using System.Text;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Sojourn.Access;

/// <summary>Short-lived tokens with which the services know each other, so that their shared key never travels.</summary>
public sealed class ServiceTokens(AccessSettings access)
{
    public const string Scheme = "Service ";

    private const string Party = "sojourn-service";

    private readonly JsonWebTokenHandler handler = new();
    private readonly SymmetricSecurityKey key = new(Encoding.UTF8.GetBytes(access.ServiceKey));
    private Issued? latest;

    /// <summary>The value of the Authorization header.</summary>
    public string Header()
    {
        var now = DateTime.UtcNow;
        if (latest is { } issued && now >= issued.At && now < issued.At.AddMinutes(1))
            return issued.Header;
        var token = handler.CreateToken(
            new SecurityTokenDescriptor
            {
                Issuer = Party,
                Audience = Party,
                Expires = now.AddMinutes(2),
                SigningCredentials = new(key, SecurityAlgorithms.HmacSha256),
            }
        );
        return (latest = new(now, Scheme + token)).Header;
    }

    public async Task<bool> IsValidAsync(string header) =>
        (
            await handler.ValidateTokenAsync(
                header[Scheme.Length..],
                new()
                {
                    ValidIssuer = Party,
                    ValidAudience = Party,
                    IssuerSigningKey = key,
                    ValidAlgorithms = [SecurityAlgorithms.HmacSha256],
                    ClockSkew = TimeSpan.FromMinutes(2),
                }
            )
        ).IsValid;

    private sealed record Issued(DateTime At, string Header);
}
