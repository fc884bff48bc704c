using Google.Protobuf;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Sojourn.ServiceDefaults;

namespace Sojourn.Access;

/// <summary>Lets a user's call through only if its RPC is opened to one of their roles, and puts their subject in as the actor.</summary>
public sealed class AuthorizationInterceptor(IEnumerable<AccessPolicy> policies, RequestLimits limits) : Interceptor
{
    private readonly Dictionary<Type, AccessPolicy> byRequest = policies
        .DistinctBy(policy => policy.Request)
        .ToDictionary(policy => policy.Request);

    public override async Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
        TRequest request,
        ServerCallContext context,
        UnaryServerMethod<TRequest, TResponse> continuation
    )
    {
        if (Begin<TRequest>(context) is not { } call)
            return await continuation(request, context);
        await call.AdmitAsync((IMessage)request);
        var response = await continuation(request, context);
        call.AccessPolicy.Filter?.Invoke((IMessage)response, call.AuthorizationContext);
        return response;
    }

    public override async Task ServerStreamingServerHandler<TRequest, TResponse>(
        TRequest request,
        IServerStreamWriter<TResponse> responseStream,
        ServerCallContext context,
        ServerStreamingServerMethod<TRequest, TResponse> continuation
    )
    {
        if (Begin<TRequest>(context) is { } call)
            await call.AdmitAsync((IMessage)request);
        await continuation(request, responseStream, context);
    }

    public override Task<TResponse> ClientStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream,
        ServerCallContext context,
        ClientStreamingServerMethod<TRequest, TResponse> continuation
    ) =>
        continuation(
            Begin<TRequest>(context) is { } call
                ? new AdmittedStream<TRequest>(requestStream, call, limits.ImportBytes)
                : requestStream,
            context
        );

    public override Task DuplexStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream,
        IServerStreamWriter<TResponse> responseStream,
        ServerCallContext context,
        DuplexStreamingServerMethod<TRequest, TResponse> continuation
    ) =>
        continuation(
            Begin<TRequest>(context) is { } call
                ? new AdmittedStream<TRequest>(requestStream, call, long.MaxValue)
                : requestStream,
            responseStream,
            context
        );

    /// <summary>Null for a call that needs no more checks: a service's, or one for health or reflection, which the gate has judged.</summary>
    private UserCall? Begin<TRequest>(ServerCallContext context)
    {
        if (typeof(TRequest).Namespace is "Grpc.Health.V1" or "Grpc.Reflection.V1" or "Grpc.Reflection.V1Alpha")
            return null;
        var http = context.GetHttpContext();
        var caller = Caller.Of(http) ?? throw Errors.Unauthenticated();
        if (caller == Caller.Service)
            return null;
        var policy = byRequest.GetValueOrDefault(typeof(TRequest))
            ?? throw Errors.Of(
                StatusCode.PermissionDenied,
                "SERVICES_ONLY",
                "Only Sojourn's own services may make this call."
            );
        var authorization = new AuthorizationContext(
            caller,
            policy.Roles,
            http.RequestServices,
            context.CancellationToken
        );
        return caller.HasSomewhere(policy.Roles)
            ? new(caller, policy, authorization)
            : throw authorization.Denied("for the trial");
    }

    private sealed record UserCall(Caller Caller, AccessPolicy AccessPolicy, AuthorizationContext AuthorizationContext)
    {
        /// <param name="continues">A later message of a stream. If it names no trial, it is about the one before.</param>
        public async Task AdmitAsync(IMessage request, bool continues = false)
        {
            Caller.RequireCurrent();
            if (!continues || request.Descriptor.FindFieldByName("trial")?.Accessor.GetValue(request) is not "")
                await AccessPolicy.RequireAsync(request, AuthorizationContext);
            request.Descriptor.FindFieldByName("actor")?.Accessor.SetValue(request, Caller.Subject);
        }
    }

    private sealed class AdmittedStream<T>(IAsyncStreamReader<T> requests, UserCall call, long mostBytes)
        : IAsyncStreamReader<T>
    {
        private bool continues;
        private long bytes;

        public T Current => requests.Current;

        public async Task<bool> MoveNext(CancellationToken cancellationToken)
        {
            if (!await requests.MoveNext(cancellationToken))
                return false;
            var request = (IMessage)Current!;
            if ((bytes += request.CalculateSize()) > mostBytes)
                throw Errors.TooLarge(mostBytes);
            await call.AdmitAsync(request, continues);
            return continues = true;
        }
    }
}
