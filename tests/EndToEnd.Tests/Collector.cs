using System.Collections.Concurrent;
using System.Text;
using Google.Protobuf;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Sojourn.EndToEnd.Tests;

internal sealed record Span(string Service, string Instance, string Source, string TraceId, string Name);

/// <summary>Receives OTLP over gRPC. It knows the few field numbers that the tests need.</summary>
internal sealed class Collector : IAsyncDisposable
{
    private readonly ConcurrentQueue<(string Path, ByteString Request)> received = [];
    private WebApplication site = null!;

    public string Url => site.Urls.Single();

    /// <summary>Everything that came, as text to search.</summary>
    public string Text => string.Concat(received.Select(export => Encoding.Latin1.GetString(export.Request.Span)));

    public bool HasLogs => Exports("Logs").Any();

    public IEnumerable<Span> Spans =>
        from resource in Exports("Trace")
        from scope in Fields(resource, 2)
        from span in Fields(scope, 2)
        select new Span(
            Attribute(resource, "service.name"),
            Attribute(resource, "service.instance.id"),
            Fields(scope, 1, 1).Single().ToStringUtf8(),
            Fields(span, 1).Single().ToBase64(),
            Fields(span, 5).Single().ToStringUtf8()
        );

    public HashSet<string> Metrics =>
        [.. Exports("Metrics").SelectMany(resource => Fields(resource, 2, 2, 1)).Select(name => name.ToStringUtf8())];

    public static async Task<Collector> StartAsync()
    {
        var collector = new Collector();
        collector.site = await LoopbackSite.StartAsync(HttpProtocols.Http2, app => app.Run(collector.ReceiveAsync));
        return collector;
    }

    public ValueTask DisposeAsync() => site.DisposeAsync();

    private static string Attribute(ByteString resource, string key) =>
        Fields(Fields(resource, 1, 1).Single(pair => Fields(pair, 1).Single().ToStringUtf8() == key), 2, 1)
            .Single()
            .ToStringUtf8();

    /// <summary>The values of a field, of a field within it, and so on.</summary>
    private static List<ByteString> Fields(ByteString message, params int[] path)
    {
        List<ByteString> found = [];
        for (var input = message.CreateCodedInput(); input.ReadTag() is not 0 and var tag; )
        {
            if (WireFormat.GetTagFieldNumber(tag) != path[0])
                input.SkipLastField();
            else
                found.AddRange(path is [_] ? [input.ReadBytes()] : Fields(input.ReadBytes(), path[1..]));
        }

        return found;
    }

    private IEnumerable<ByteString> Exports(string signal) =>
        received
            .Where(export => export.Path.EndsWith($".{signal}Service/Export", StringComparison.Ordinal))
            .SelectMany(export => Fields(export.Request, 1));

    private async Task ReceiveAsync(HttpContext context)
    {
        const int frameHeader = 5;
        received.Enqueue(
            (
                context.Request.Path,
                ByteString.CopyFrom((await ByteString.FromStreamAsync(context.Request.Body)).Span[frameHeader..])
            )
        );
        context.Response.ContentType = "application/grpc";
        await context.Response.Body.WriteAsync(new byte[frameHeader]);
        context.Response.AppendTrailer("grpc-status", "0");
    }
}
