using Grpc.Core;
using Grpc.Core.Interceptors;
using Sojourn.Access;
using Sojourn.Client;

namespace Sojourn.Gateway;

/// <summary>
/// Logs users' reads of patient data from Ingestion, whether that answers in this process or the Gateway passes the
/// call on. REST and the web page come through here too. A call that is refused has read nothing, and is not logged.
/// </summary>
internal sealed class ReadLogInterceptor(ReadLog log, Peers peers) : Interceptor
{
    public override async Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
        TRequest request,
        ServerCallContext context,
        UnaryServerMethod<TRequest, TResponse> continuation
    )
    {
        var response = await continuation(request, context);
        if (request is V1.ListFindingsRequest findings && !Caller.IsService(context.GetHttpContext()))
        {
            var read = new DataRead(findings.Trial, "read the findings") { IsLaterPage = findings.PageToken is not "" };
            await log.AddAsync(read, context);
        }

        return response;
    }

    public override Task ServerStreamingServerHandler<TRequest, TResponse>(
        TRequest request,
        IServerStreamWriter<TResponse> responseStream,
        ServerCallContext context,
        ServerStreamingServerMethod<TRequest, TResponse> continuation
    )
    {
        Func<Task>? logRead = request switch
        {
            V1.ReadEventsRequest events => () => LogAsync(events, context),
            V1.ReadSnapshotRequest snapshot => () => LogAsync(snapshot, context),
            _ => null,
        };
        if (logRead is not null && !Caller.IsService(context.GetHttpContext()))
            responseStream = new LoggedStream<TResponse>(responseStream, new(logRead));
        return continuation(request, responseStream, context);
    }

    private Task LogAsync(V1.ReadEventsRequest request, ServerCallContext context)
    {
        var what = request.PatientId is "" ? "read all patients' events" : "read one patient's events";
        return log.AddAsync(new(request.Trial, what) { PatientId = request.PatientId }, context);
    }

    /// <summary>Trials with the same data share a snapshot, so it is the patients of each that are read.</summary>
    private async Task LogAsync(V1.ReadSnapshotRequest request, ServerCallContext context)
    {
        var snapshots = await peers.SnapshotsWithIdAsync(trial: "", request.SnapshotId, context.CancellationToken);
        foreach (var snapshot in snapshots.DistinctBy(snapshot => snapshot.Trial))
        {
            var what = $"read the patients of snapshot {HistoryEntries.ShortId(snapshot.SnapshotId)}";
            await log.AddAsync(new(snapshot.Trial, what), context);
        }
    }

    /// <summary>Logs the read once, before the first message goes out.</summary>
    private sealed class LoggedStream<T>(IServerStreamWriter<T> responses, Lazy<Task> logging) : IServerStreamWriter<T>
    {
        public WriteOptions? WriteOptions
        {
            get => responses.WriteOptions;
            set => responses.WriteOptions = value;
        }

        public async Task WriteAsync(T message)
        {
            await logging.Value;
            await responses.WriteAsync(message);
        }

        public async Task WriteAsync(T message, CancellationToken cancellationToken)
        {
            await logging.Value;
            await responses.WriteAsync(message, cancellationToken);
        }
    }
}
