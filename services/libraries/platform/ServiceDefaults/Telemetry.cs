using System.Diagnostics;
using System.Diagnostics.Metrics;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using OpenTelemetry;
using OpenTelemetry.Logs;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using StatusCode = Grpc.Core.StatusCode;

namespace Sojourn.ServiceDefaults;

/// <summary>
/// Traces and metrics, exported where OTEL_EXPORTER_OTLP_ENDPOINT says. Without it nothing is recorded or sent. Labels
/// come from code, never from data.
/// </summary>
public static class Telemetry
{
    private const string Name = "Sojourn";
    private const string RefitActivity = "standing refit";

    private static readonly ActivitySource Source = new(Name);
    private static readonly Meter Meter = new(Name);
    private static readonly Counter<long> Events = Meter.CreateCounter<long>(
        "sojourn.events",
        "{event}",
        "Events that were sent or imported, by outcome"
    );
    private static readonly Counter<long> Failures = Meter.CreateCounter<long>(
        "sojourn.failures",
        "{failure}",
        "Calls and analyses that ended in an error"
    );
    private static readonly Gauge<long> QueueDepth = Meter.CreateGauge<long>(
        "sojourn.queue.depth",
        "{operation}",
        "Analyses that are queued or running"
    );
    private static readonly Histogram<double> FitDurations = Meter.CreateHistogram<double>(
        "sojourn.fit.duration",
        "s",
        "The time to fit or validate one rule",
        advice: new() { HistogramBucketBoundaries = [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000] }
    );

    public static bool IsOn => !string.IsNullOrEmpty(Environment.GetEnvironmentVariable("OTEL_EXPORTER_OTLP_ENDPOINT"));

    public static void CountEvents(Enum outcome, int count) =>
        Events.Add(count, new KeyValuePair<string, object?>("outcome", outcome.ToString()));

    public static void CountFailure(string where, StatusCode code) =>
        Failures.Add(1, new("where", where), new("code", code.ToString()));

    public static void RecordQueue(long depth) => QueueDepth.Record(depth);

    public static void RecordFit(string step, TimeSpan time) =>
        FitDurations.Record(time.TotalSeconds, new KeyValuePair<string, object?>("step", step));

    /// <summary>Begins the trace of an analysis that no request asked for.</summary>
    public static Activity? StartRefit() => Source.StartActivity(RefitActivity);

    public static void AddTelemetry(this IServiceCollection services, string serviceName)
    {
        if (IsOn)
            Export(services, serviceName);
    }

    private static void Export(IServiceCollection services, string serviceName)
    {
        // An exception's message may quote a patient's values. It would travel in logs and in the events of spans.
        services.AddLogging(logging => logging.AddFilter<OpenTelemetryLoggerProvider>(category: null, LogLevel.None));
        var configuration = new ConfigurationBuilder()
            .AddEnvironmentVariables()
            .AddInMemoryCollection([new("OTEL_SPAN_EVENT_COUNT_LIMIT", "0")]);
        services.AddSingleton<IConfiguration>(configuration.Build());

        // The environment comes last, so that OTEL_SERVICE_NAME replaces the usual name.
        services
            .AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService(serviceName).AddEnvironmentVariableDetector())
            .WithTracing(ConfigureTracing)
            .WithMetrics(metrics => metrics.AddMeter(Name, "Microsoft.AspNetCore.Hosting", "System.Runtime"))
            .UseOtlpExporter();
    }

    private static void ConfigureTracing(TracerProviderBuilder tracing)
    {
        tracing
            .SetSampler(new ParentBasedSampler(new RequestsAndRefitsSampler()))
            .AddSource(Name, "Grpc.Net.Client", "Npgsql", "Wolverine")
            .AddProcessor(new StatusRedactor())
            .AddHttpClientInstrumentation()
            .AddAspNetCoreInstrumentation(options => options.Filter = context => !IsHealthProbe(context.Request));
    }

    private static bool IsHealthProbe(HttpRequest request) => request.Path.Value is "/healthz" or "/readyz";

    /// <summary>Keeps that a span failed, and drops the description, which can be an exception's message.</summary>
    private sealed class StatusRedactor : BaseProcessor<Activity>
    {
        public override void OnEnd(Activity data)
        {
            data.SetStatus(data.Status);
            data.SetTag("otel.status_description", null);
        }
    }

    /// <summary>Polling the queue and the standing plans would otherwise start several traces a second.</summary>
    private sealed class RequestsAndRefitsSampler : Sampler
    {
        public override SamplingResult ShouldSample(in SamplingParameters samplingParameters) =>
            new(samplingParameters.Kind == ActivityKind.Server || samplingParameters.Name is RefitActivity);
    }
}
