using Sojourn.Client;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

public class ReplicaTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Fits_alternate_between_replicas_whatever_calls_come_between(int callsBetween)
    {
        Uri[] replicas = [new("http://127.0.0.1:1"), new("http://127.0.0.1:2")];
        using var http = new HttpClient(new ReplicaHandler(new NamesItsPort(), replicas));
        List<string> fittedAt = [];

        for (var analysis = 0; analysis < 4; analysis++)
        {
            fittedAt.Add(await http.GetStringAsync("http://fitting/FitRules", Cancellation));
            for (var call = 0; call < callsBetween; call++)
                await http.GetStringAsync("http://fitting/ReadRule", Cancellation);
        }

        Assert.Equal(["1", "2", "1", "2"], fittedAt);
    }

    private sealed class NamesItsPort : HttpMessageHandler
    {
        protected override Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        ) => Task.FromResult(new HttpResponseMessage { Content = new StringContent($"{request.RequestUri!.Port}") });
    }
}
