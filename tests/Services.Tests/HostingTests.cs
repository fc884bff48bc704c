using Grpc.Core;
using Grpc.Health.V1;
using Grpc.Reflection.V1;
using Npgsql;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Hosting;
using Sojourn.Storage;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

public class HostingTests(RunningServices services)
{
    [Fact]
    public async Task Health_and_reflection_answer_on_loopback()
    {
        using var channel = services.Host.Connect();
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var reflection = new ServerReflection.ServerReflectionClient(channel).ServerReflectionInfo(
            cancellationToken: Cancellation
        );
        await reflection.RequestStream.WriteAsync(new() { ListServices = "" }, Cancellation);
        await reflection.ResponseStream.MoveNext(Cancellation);

        Assert.Equal(
            HealthCheckResponse.Types.ServingStatus.Serving,
            (await new Health.HealthClient(channel).CheckAsync(new(), cancellationToken: Cancellation)).Status
        );
        Assert.Equal("Healthy", await http.GetStringAsync($"{services.Host.HttpUrl}/healthz", Cancellation));
        Assert.Equal(
            10,
            reflection.ResponseStream.Current.ListServicesResponse.Service.Count(service =>
                service.Name.StartsWith("sojourn.v1.", StringComparison.Ordinal)
            )
        );
        Assert.All([services.Host.GrpcUrl, services.Host.HttpUrl], url => Assert.StartsWith("http://127.0.0.1:", url));
    }

    [Fact]
    public async Task Hosts_that_start_together_build_the_schemas_once_and_a_newer_store_is_refused()
    {
        var settings = new ServiceSettings { Database = await services.NewDatabaseAsync() };

        foreach (
            var host in await Task.WhenAll(
                Enumerable.Range(0, 3).Select(_ => ServiceHost.StartAsync(settings, Modules, Cancellation))
            )
        )
        {
            await host.DisposeAsync();
        }

        await using var connection = new NpgsqlConnection(settings.Database);
        await connection.OpenAsync(Cancellation);
        await connection.ExecuteAsync("insert into fitting.migrations (version) values (99)", [], Cancellation);

        Expect.Mentions(
            (
                await Assert.ThrowsAsync<InputException>(() => ServiceHost.StartAsync(settings, Modules, Cancellation))
            ).Message,
            "newer Sojourn"
        );
    }

    [Fact]
    public async Task A_service_changes_no_schema_unless_it_is_told_to()
    {
        var settings = new ServiceSettings { Database = await services.NewDatabaseAsync() };
        var current = Fitting.FittingModule.Definition;
        async Task AssertRefusedAsync(Migrating migrating) =>
            Expect.Mentions(
                (
                    await Assert.ThrowsAsync<InputException>(() =>
                        Migrator.RunAsync(settings with { Migrating = migrating }, [current], Cancellation)
                    )
                ).Message,
                "sojourn migrate"
            );

        await AssertRefusedAsync(Migrating.Never);
        await Migrator.RunAsync(settings, [current with { Migrations = current.Migrations[..1] }], Cancellation);
        await AssertRefusedAsync(Migrating.OnFirstUse);
        await Migrator.RunAsync(settings with { Migrating = Migrating.Always }, [current], Cancellation);
        await Migrator.RunAsync(settings with { Migrating = Migrating.Never }, [current], Cancellation);
    }

    [Fact]
    public async Task The_services_role_can_make_nothing_and_a_lost_queue_takes_a_migration()
    {
        var settings = new ServiceSettings
        {
            Database = await services.NewDatabaseAsync(),
            Migrating = Migrating.Never,
        };
        await Migrator.RunAsync(settings with { Migrating = Migrating.Always }, Modules, Cancellation);
        await using var owner = Database.Open(settings.Database);
        await owner.ExecuteAsync("drop schema gateway_queue cascade", [], Cancellation);

        Expect.Mentions(
            (
                await Assert.ThrowsAsync<InputException>(() => ServiceHost.StartAsync(settings, Modules, Cancellation))
            ).Message,
            "gateway_queue",
            "sojourn migrate"
        );
        await Migrator.RunAsync(settings with { Migrating = Migrating.Always }, Modules, Cancellation);
        await (await ServiceHost.StartAsync(settings, Modules, Cancellation)).DisposeAsync();
        foreach (
            var change in new[]
            {
                "create schema more",
                "create table gateway_queue.more ()",
                "create table ingestion.more ()",
            }
        )
        {
            Assert.Equal(
                PostgresErrorCodes.InsufficientPrivilege,
                (
                    await Assert.ThrowsAsync<PostgresException>(() =>
                        services.Database.ExecuteAsync(change, [], Cancellation)
                    )
                ).SqlState
            );
        }
    }

    [Fact]
    public async Task The_circuit_opens_while_a_service_is_away_and_closes_when_it_is_back()
    {
        using var folder = new TempFolder();
        var settings = new ServiceSettings { Database = await services.NewDatabaseAsync(), Socket = folder["grpc"] };
        using var peers = new Peers(_ => Channels.ToSocket(folder["grpc"]));
        Task<Exception?> TryAsync() =>
            Record
                .ExceptionAsync(async () =>
                    await peers.Ingestion.ListTrialsAsync(new(), cancellationToken: Cancellation)
                )
                .AsTask();

        Assert.DoesNotContain("not been answering", (await TryAsync())!.Message);
        await Eventually.UntilAsync(TryAsync, failure =>
            failure!.Message.Contains("The ingestion service has not been answering")
        );
        await using var host = await ServiceHost.StartAsync(
            settings,
            [Ingestion.IngestionModule.Definition],
            Cancellation
        );
        await Eventually.UntilAsync(TryAsync, failure => failure is null);
    }

    [Theory]
    [InlineData(StatusCode.Unavailable, 3)]
    [InlineData(StatusCode.InvalidArgument, 1)]
    [InlineData(StatusCode.DeadlineExceeded, 1)]
    public async Task Only_unavailability_is_retried_and_all_tries_share_one_deadline(StatusCode code, int tries)
    {
        List<DateTime?> deadlines = [];

        await ExpectAsync(code, () => new Resilience(retries: 2).CallAsync<int>(
                TimeSpan.FromMinutes(1),
                options =>
                {
                    deadlines.Add(options.Deadline);
                    throw new RpcException(new(code, ""));
                },
                Cancellation
            ));

        Assert.Equal(tries, deadlines.Count);
        Assert.NotNull(Assert.Single(deadlines.Distinct()));
    }
}
