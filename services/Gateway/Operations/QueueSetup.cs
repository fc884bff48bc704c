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
    private const string QueueName = "analyses";
    public const string SchemaName = "gateway_queue";

    /// <summary>
    /// Wolverine builds its own tables. If a new version of it changes them, add the same step again.
    /// </summary>
    public static Schema Schema { get; } =
        new(SchemaName, [new Migration(BuildAsync), Web.BrowserStore.CreateTables()]);

    public static Uri Address { get; } = new($"postgresql://{QueueName}");

    public static void Register(IServiceCollection services)
    {
        services.AddSingleton<OperationQueue>();
        services.AddSingleton<OperationWorker>();
        Configure(services, AutoCreate.None);
    }

    /// <summary>Builds the tables through a host that is never started, with the database owner's rights.</summary>
    private static async Task BuildAsync(NpgsqlDataSource owner, NpgsqlConnection _, CancellationToken cancellation)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.Services.AddSingleton(owner);
        Configure(builder.Services, AutoCreate.CreateOrUpdate);
        await using var host = (IAsyncDisposable)builder.Build();
        var runtime = ((IHost)host).Services.GetRequiredService<IWolverineRuntime>();

        // This adds the queue's tables to the store's. SetupResources would build them too, but prints their SQL on
        // standard output.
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
                var options = new StoreOptions
                {
                    DatabaseSchemaName = SchemaName,
                    AutoCreateSchemaObjects = autoCreate,
                };
                options.Connection(provider.GetRequiredService<NpgsqlDataSource>());
                return options;
            })
            .IntegrateWithWolverine(integration =>
            {
                integration.TransportSchemaName = SchemaName;
                integration.MessageStorageSchemaName = SchemaName;
            });
        services.AddWolverine(ExtensionDiscovery.ManualOnly, options =>
        {
            options.ServiceName = "sojourn-gateway";
            options.ApplicationAssembly = typeof(OperationQueue).Assembly;
            options.DefaultExecutionTimeout = Resilience.Computation;
            options.AutoBuildMessageStorageOnStartup = autoCreate;
            ConfigureDelivery(options);
            ConfigureTakeover(options.Durability);
        });
    }

    private static void ConfigureDelivery(WolverineOptions options)
    {
        // A handler written by hand needs no code generation, and so no compiler at run time.
        options.CodeGeneration.TypeLoadMode = JasperFx.CodeGeneration.TypeLoadMode.Static;
        options.Discovery.DisableConventionalDiscovery();
        options.AddMessageHandler(new OperationWorker.Handler());
        options.PublishMessage<RunOperation>().ToPostgresqlQueue(QueueName);

        // One message at a time spreads the work over all workers.
        options
            .ListenToPostgresqlQueue(QueueName)
            .MaximumMessagesToReceive(1)
            .PollingInterval(TimeSpan.FromMilliseconds(250))
            .UseDurableInbox(WorkerSlots.Limits)
            .MaximumParallelMessages(WorkerSlots.Count);

        // A worker throws only when it is stopping or something is away, so a later try can always succeed.
        options
            .OnAnyException()
            .RetryWithCooldown(TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(5), TimeSpan.FromSeconds(30))
            .Then.ScheduleRetryIndefinitely(TimeSpan.FromMinutes(1));
    }

    /// <summary>
    /// With these a dead worker's operation is taken over in seconds, where the defaults take over a minute.
    /// </summary>
    private static void ConfigureTakeover(DurabilitySettings durability)
    {
        var second = TimeSpan.FromSeconds(1);
        durability.StaleNodeTimeout = 5 * second;
        durability.FirstHealthCheckExecution = second;
        durability.HealthCheckPollingTime = second;
        durability.CheckAssignmentPeriod = second;
        durability.FirstNodeReassignmentExecution = second;
        durability.NodeReassignmentPollingTime = second;
        durability.OrphanedMessageSweepPollingTime = second;
        durability.ScheduledJobFirstExecution = second;
        durability.ScheduledJobPollingTime = second;
        durability.DrainTimeout = second;
    }
}
