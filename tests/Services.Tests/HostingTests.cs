using Grpc.Core;
using Grpc.Health.V1;
using Grpc.Reflection.V1;
using Npgsql;
using Sojourn.Estimation;
using Sojourn.ServiceDefaults;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

public class HostingTests(RunningServices services)
{
    [Fact]
    public async Task Health_and_reflection_answer_on_loopback()
    {
        using var channel = services.Host.Connect();
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var reflection = new ServerReflection.ServerReflectionClient(channel).ServerReflectionInfo(cancellationToken: Cancellation);
        await reflection.RequestStream.WriteAsync(new() { ListServices = "" }, Cancellation);
        await reflection.ResponseStream.MoveNext(Cancellation);

        Assert.Equal(HealthCheckResponse.Types.ServingStatus.Serving, (await new Health.HealthClient(channel).CheckAsync(new(), cancellationToken: Cancellation)).Status);
        Assert.Equal("Healthy", await http.GetStringAsync($"{services.Host.HttpUrl}/healthz", Cancellation));
        Assert.Equal(8, reflection.ResponseStream.Current.ListServicesResponse.Service.Count(service => service.Name.StartsWith("sojourn.v1.", StringComparison.Ordinal)));
        Assert.All([services.Host.GrpcUrl, services.Host.HttpUrl], url => Assert.StartsWith("http://127.0.0.1:", url));
    }

    [Fact]
    public async Task Hosts_that_start_together_build_the_schemas_once_and_a_newer_store_is_refused()
    {
        var settings = new ServiceSettings { Database = await services.NewDatabaseAsync() };

        foreach (var host in await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => ServiceHost.StartAsync(settings, Modules, Cancellation))))
            await host.DisposeAsync();
        await using var connection = new NpgsqlConnection(settings.Database);
        await connection.OpenAsync(Cancellation);
        await connection.ExecuteAsync("insert into fitting.migrations (version) values (99)", [], Cancellation);

        Expect.Mentions((await Assert.ThrowsAsync<InputException>(() => ServiceHost.StartAsync(settings, Modules, Cancellation))).Message, "newer Sojourn");
    }

    [Theory]
    [InlineData(StatusCode.Unavailable, 3)]
    [InlineData(StatusCode.InvalidArgument, 1)]
    [InlineData(StatusCode.DeadlineExceeded, 1)]
    public async Task Only_unavailability_is_retried_and_all_tries_share_one_deadline(StatusCode code, int tries)
    {
        List<DateTime?> deadlines = [];

        await ExpectAsync(code, () => new Resilience(retries: 2).CallAsync<int>(TimeSpan.FromMinutes(1), options =>
        {
            deadlines.Add(options.Deadline);
            throw new RpcException(new(code, ""));
        }, Cancellation));

        Assert.Equal(tries, deadlines.Count);
        Assert.NotNull(Assert.Single(deadlines.Distinct()));
    }
}
