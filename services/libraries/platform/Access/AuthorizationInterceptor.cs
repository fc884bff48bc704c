using Google.Protobuf;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Sojourn.ServiceDefaults;

namespace Sojourn.Access;

/// <summary>
/// Lets a user's call through only if its RPC's policy accepts one of their roles, and puts their subject in as the
/// actor.
/// </summary>
public sealed class AuthorizationInterceptor(IEnumerable<AccessPolicy> policies) : Interceptor
{
    private readonly Dictionary<Type, AccessPolicy> policiesByRequest = policies
        .DistinctBy(policy => policy.Request)
        .ToDictionary(policy => policy.Request);

    public override async Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
        TRequest request,
        ServerCallContext context,
        UnaryServerMethod<TRequest, TResponse> continuation
    )
    {
        var call = BeginUserCall<TRequest>(context);
        if (call is null)
            return await continuation(request, context);

        await call.AuthorizeAsync((IMessage)request);
        var response = await continuation(request, context);
        call.Policy.Filter?.Invoke((IMessage)response, call.Authorization);
        return response;
    }

    public override async Task ServerStreamingServerHandler<TRequest, TResponse>(
        TRequest request,
        IServerStreamWriter<TResponse> responseStream,
        ServerCallContext context,
        ServerStreamingServerMethod<TRequest, TResponse> continuation
    )
    {
        var call = BeginUserCall<TRequest>(context);
        if (call is not null)
            await call.AuthorizeAsync((IMessage)request);
        await continuation(request, responseStream, context);
    }

    public override Task<TResponse> ClientStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream,
        ServerCallContext context,
        ClientStreamingServerMethod<TRequest, TResponse> continuation
    )
    {
        var call = BeginUserCall<TRequest>(context);
        if (call is not null)
            requestStream = new AuthorizedStream<TRequest>(requestStream, call);
        return continuation(requestStream, context);
    }

    public override Task DuplexStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream,
        IServerStreamWriter<TResponse> responseStream,
        ServerCallContext context,
        DuplexStreamingServerMethod<TRequest, TResponse> continuation
    )
    {
        var call = BeginUserCall<TRequest>(context);
        if (call is not null)
            requestStream = new AuthorizedStream<TRequest>(requestStream, call);
        return continuation(requestStream, responseStream, context);
    }

    /// <summary>
    /// Makes the checks that need no message. Returns null for a call that needs no more: a service's, or one for
    /// health or reflection, which <see cref="TokenAuthenticationMiddleware"/> has judged.
    /// </summary>
    private UserCall? BeginUserCall<TRequest>(ServerCallContext context)
    {
        if (typeof(TRequest).Namespace is "Grpc.Health.V1" or "Grpc.Reflection.V1" or "Grpc.Reflection.V1Alpha")
            return null;

        var http = context.GetHttpContext();
        var caller = Caller.Of(http) ?? throw Errors.Unauthenticated();
        if (caller == Caller.Service)
            return null;

        if (!policiesByRequest.TryGetValue(typeof(TRequest), out var policy))
        {
            throw Errors.Of(
                StatusCode.PermissionDenied,
                "SERVICES_ONLY",
                "Only Sojourn's own services may make this call."
            );
        }

        var authorization = new AuthorizationContext(
            caller,
            policy.Roles,
            http.RequestServices,
            context.CancellationToken
        );
        if (!caller.HasSomewhere(policy.Roles))
            throw authorization.Denied("for the trial");
        return new(caller, policy, authorization);
    }

    private sealed record UserCall(Caller Caller, AccessPolicy Policy, AuthorizationContext Authorization)
    {
        /// <summary>
        /// Checks one message against the policy, and overwrites its actor with the caller's subject.
        /// </summary>
        /// <param name="continuesStream">
        /// A later message of a stream. If it names no trial, it is about the one before.
        /// </param>
        public async Task AuthorizeAsync(IMessage request, bool continuesStream = false)
        {
            Caller.RequireCurrent();
            var keepsEarlierTrial = continuesStream && HasEmptyTrialField(request);
            if (!keepsEarlierTrial)
                await Policy.RequireAsync(request, Authorization);

            var actorField = request.Descriptor.FindFieldByName("actor");
            actorField?.Accessor.SetValue(request, Caller.Subject);
        }

        private static bool HasEmptyTrialField(IMessage request) =>
            request.Descriptor.FindFieldByName("trial")?.Accessor.GetValue(request) is "";
    }

    /// <summary>Authorizes each message before the service sees it.</summary>
    private sealed class AuthorizedStream<T>(IAsyncStreamReader<T> requests, UserCall call) : IAsyncStreamReader<T>
    {
        private bool hasAuthorizedFirst;

        public T Current => requests.Current;

        public async Task<bool> MoveNext(CancellationToken cancellationToken)
        {
            if (!await requests.MoveNext(cancellationToken))
                return false;

            await call.AuthorizeAsync((IMessage)Current!, continuesStream: hasAuthorizedFirst);
            hasAuthorizedFirst = true;
            return true;
        }
    }
}
