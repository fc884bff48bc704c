using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace Sojourn.ServiceDefaults;

/// <summary>Traces calls and queries, and exports them where OTEL_EXPORTER_OTLP_ENDPOINT says. Without it nothing is recorded or sent.</summary>
internal static class Telemetry
{
    public static void AddTelemetry(this IServiceCollection services, string serviceName)
    {
        if (Environment.GetEnvironmentVariable("OTEL_EXPORTER_OTLP_ENDPOINT") is { Length: > 0 })
            Export(services, serviceName);
    }

    private static void Export(IServiceCollection services, string serviceName)
    {
        services.AddSingleton<IConfiguration>(new ConfigurationBuilder().AddEnvironmentVariables().Build());
        services.AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService(serviceName))
            .WithTracing(tracing => tracing.AddAspNetCoreInstrumentation().AddHttpClientInstrumentation().AddSource("Grpc.Net.Client", "Npgsql").AddOtlpExporter());
    }
}
