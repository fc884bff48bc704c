using JasperFx;
using Marten;
using Npgsql;
using Sojourn.Client;
using Sojourn.Storage;
using Wolverine;
using Wolverine.ErrorHandling;
using Wolverine.Marten;
using Wolverine.Postgresql;
using Wolverine.Runtime;
using Wolverine.Transports;

namespace Sojourn.Gateway;

/// <summary>Wolverine's settings and schema.</summary>
internal static class QueueSetup
{
    private const string Queue = "analyses",
        Name = "gateway_queue";

    /// <summary>Wolverine builds its own tables. If a new version of it changes them, add the same step again.</summary>
    public static Schema Schema { get; } = new(Name, [new(BuildAsync)]);

    public static void Register(IServiceCollection services) =>
        Configure(services.AddSingleton<OperationQueue>().AddSingleton<OperationWorker>(), AutoCreate.None);

    private static async Task BuildAsync(NpgsqlDataSource owner, NpgsqlConnection _, CancellationToken cancellation)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        Configure(builder.Services.AddSingleton(owner), AutoCreate.CreateOrUpdate);
        await using var host = (IAsyncDisposable)builder.Build();
        var runtime = ((IHost)host).Services.GetRequiredService<IWolverineRuntime>();

        // This adds the queue's tables to the store's. SetupResources would build them too, but prints their SQL on standard output.
        foreach (var transport in runtime.Options.Transports.OfType<ITransportConfiguresRuntime>().ToArray())
            await transport.ConfigureAsync(runtime);
        await runtime.Storage.Admin.MigrateAsync().WaitAsync(cancellation);
    }

    private static void Configure(IServiceCollection services, AutoCreate autoCreate)
    {
        services.AddLogging(logging => logging.AddFilter("Wolverine.Configuration.HandlerDiscovery", LogLevel.Error));
        services
            .AddMarten(provider =>
            {
                var options = new StoreOptions { DatabaseSchemaName = Name, AutoCreateSchemaObjects = autoCreate };
                options.Connection(provider.GetRequiredService<NpgsqlDataSource>());
                return options;
            })
            .IntegrateWithWolverine(integration =>
                integration.MessageStorageSchemaName = integration.TransportSchemaName = Name
            );
        services.AddWolverine(ExtensionDiscovery.ManualOnly, options =>
        {
            (options.ServiceName, options.ApplicationAssembly, options.DefaultExecutionTimeout) = (
                "sojourn-gateway",
                typeof(OperationQueue).Assembly,
                Resilience.Computation
            );
            options.AutoBuildMessageStorageOnStartup = autoCreate;

            // A handler written by hand needs no code generation, and so no compiler at run time.
            options.CodeGeneration.TypeLoadMode = JasperFx.CodeGeneration.TypeLoadMode.Static;
            options.Discovery.DisableConventionalDiscovery();
            options.AddMessageHandler(new OperationWorker.Handler());
            options.PublishMessage<RunOperation>().ToPostgresqlQueue(Queue);

            // One message at a time spreads the work over all workers.
            options
                .ListenToPostgresqlQueue(Queue)
                .MaximumMessagesToReceive(1)
                .PollingInterval(TimeSpan.FromMilliseconds(250))
                .MaximumParallelMessages(4);
            options
                .OnAnyException()
                .RetryWithCooldown(TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(5), TimeSpan.FromSeconds(30))
                .Then.ScheduleRetryIndefinitely(TimeSpan.FromMinutes(1));

            // With these a dead worker's operation is taken over in seconds, where the defaults take over a minute.
            var (durability, second) = (options.Durability, TimeSpan.FromSeconds(1));
            durability.StaleNodeTimeout = 5 * second;
            durability.FirstHealthCheckExecution =
                durability.HealthCheckPollingTime =
                durability.CheckAssignmentPeriod =
                    second;
            durability.FirstNodeReassignmentExecution =
                durability.NodeReassignmentPollingTime =
                durability.OrphanedMessageSweepPollingTime =
                    second;
            durability.ScheduledJobFirstExecution = durability.ScheduledJobPollingTime = second;
            durability.DrainTimeout = second;
        });
    }
}
