using System.Text.Json;
using Grpc.Core;
using Microsoft.Extensions.Logging;
using Sojourn.Access;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

public class TokenTests
{
    [Theory]
    [InlineData("roles", """{"roles": ["admin", "read:lung 2"]}""", "lung 2")]
    [InlineData("realm_access.roles", """{"realm_access": {"roles": ["read:a"]}, "roles": ["read:b"]}""", "a")]
    [InlineData("resource_access.my.api.roles", """{"resource_access": {"my.api": {"roles": ["read:a"]}}}""", "a")]
    [InlineData("https://example.org/grants", """{"https://example.org/grants": ["read:a"]}""", "a")]
    [InlineData("scope", """{"scope": "read:a openid read:b"}""", "a|b")]
    [InlineData("roles", """{"roles": "read:a  record:b"}""", "a|b")]
    [InlineData("roles", """{"roles": "admin read:a"}""", "a")]
    [InlineData("roles", """{"roles": "read:lung 2"}""", "lung 2")]
    [InlineData("roles", """{"roles": "read:phase 2:lung"}""", "phase 2:lung")]
    [InlineData("realm_access.roles", """{"realm_access": ["read:a"]}""", "")]
    [InlineData("roles", """{"roles": [7, null, {"read": "a"}, "any:a", "read:"]}""", "")]
    public void Grants_are_found_wherever_an_issuer_puts_them(string claim, string payload, string trials)
    {
        var grants = Grants.Read(JsonSerializer.Deserialize<JsonElement>(payload), claim);

        Assert.Equal(trials, string.Join('|', grants.Keys));
    }

    [Fact]
    public async Task Each_kind_of_failure_is_told_apart_and_logged_once()
    {
        await using var issuer = await Issuer.StartAsync();
        await using var other = await Issuer.StartAsync();
        var log = new RecordingLogger();
        using var tokens = new UserTokens(new(issuer.Url, Issuer.Audience), new(), log);
        (string Token, string Kind, string Detail)[] cases =
        [
            (issuer.Token([], audience: "account"), "wrong audience", "'account'"),
            (other.Token([]), "wrong issuer", other.Url),
            (issuer.Token([], minutes: -5), "expired", "ended at"),
            (issuer.Token([], forged: true), "wrong signature", "keys"),
            (issuer.Token([], subject: ""), "no subject", "sub"),
            ("c2VjcmV0", "not a JWT", "opaque"),
        ];

        foreach (var (token, kind, detail) in cases.Concat(cases))
        {
            var refusal = await Assert.ThrowsAsync<RpcException>(() => tokens.ValidateAsync(token, Cancellation));
            Assert.Equal(StatusCode.Unauthenticated, refusal.StatusCode);
            Expect.Mentions(refusal.Status.Detail, kind);
            Expect.Mentions(log.Lines.First(line => line.Contains(kind)), detail);
            Assert.DoesNotContain(log.Lines, line => line.Contains(token));
        }

        Assert.InRange(log.Lines.Count, cases.Length, 2 * cases.Length - 1);
    }

    [Fact]
    public async Task An_unreachable_issuer_is_an_outage_and_is_logged()
    {
        var log = new RecordingLogger();
        var url = $"http://127.0.0.1:{Loopback.FreePort()}";
        using var tokens = new UserTokens(new(url, Issuer.Audience), new(), log);

        var refusal = await Assert.ThrowsAsync<RpcException>(() => tokens.ValidateAsync("any", Cancellation));

        Assert.Equal(StatusCode.Unavailable, refusal.StatusCode);
        Expect.Mentions(Assert.Single(log.Lines), "issuer unreachable", url);
    }

    private sealed class RecordingLogger : ILogger<UserTokens>
    {
        public List<string> Lines { get; } = [];

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        ) => Lines.Add(formatter(state, exception));
    }
}
