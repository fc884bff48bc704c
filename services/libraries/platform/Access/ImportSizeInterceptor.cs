using Google.Protobuf;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Sojourn.ServiceDefaults;

namespace Sojourn.Access;

/// <summary>
/// Limits the size of all the messages that a user streams for one answer, which are held until then.
/// </summary>
public sealed class ImportSizeInterceptor(RequestLimits limits) : Interceptor
{
    public override Task<TResponse> ClientStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream,
        ServerCallContext context,
        ClientStreamingServerMethod<TRequest, TResponse> continuation
    )
    {
        if (!Caller.IsService(context.GetHttpContext()))
            requestStream = new LimitedStream<TRequest>(requestStream, limits.ImportBytes);
        return continuation(requestStream, context);
    }

    private sealed class LimitedStream<T>(IAsyncStreamReader<T> requests, long mostBytes) : IAsyncStreamReader<T>
    {
        private long bytesRead;

        public T Current => requests.Current;

        public async Task<bool> MoveNext(CancellationToken cancellationToken)
        {
            if (!await requests.MoveNext(cancellationToken))
                return false;

            bytesRead += ((IMessage)Current!).CalculateSize();
            if (bytesRead > mostBytes)
                throw Errors.TooLarge(mostBytes);
            return true;
        }
    }
}
