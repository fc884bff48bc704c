using Grpc.Core;
using Grpc.Core.Interceptors;
using Microsoft.Extensions.Logging;
using Npgsql;
using Sojourn.Estimation;
using Sojourn.Plans;
using Sojourn.ServiceDefaults;

namespace Sojourn.Hosting;

/// <summary>Turns exceptions into status codes in one place, so that service methods need no handlers.</summary>
internal sealed partial class ErrorInterceptor(ILogger<ErrorInterceptor> logger) : Interceptor
{
    public override Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
        TRequest request,
        ServerCallContext context,
        UnaryServerMethod<TRequest, TResponse> continuation
    ) => GuardAsync(() => continuation(request, context), context);

    public override Task<TResponse> ClientStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream,
        ServerCallContext context,
        ClientStreamingServerMethod<TRequest, TResponse> continuation
    ) => GuardAsync(() => continuation(requestStream, context), context);

    public override Task ServerStreamingServerHandler<TRequest, TResponse>(
        TRequest request,
        IServerStreamWriter<TResponse> responseStream,
        ServerCallContext context,
        ServerStreamingServerMethod<TRequest, TResponse> continuation
    ) => GuardAsync(() => WithoutResult(continuation(request, responseStream, context)), context);

    public override Task DuplexStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream,
        IServerStreamWriter<TResponse> responseStream,
        ServerCallContext context,
        DuplexStreamingServerMethod<TRequest, TResponse> continuation
    ) => GuardAsync(() => WithoutResult(continuation(requestStream, responseStream, context)), context);

    private static async Task<bool> WithoutResult(Task work)
    {
        await work;
        return true;
    }

    private static bool IsDatabaseOutage(Exception? failure) =>
        failure
            is NpgsqlException { IsTransient: true }
                or PostgresException { SqlState: PostgresErrorCodes.AdminShutdown or PostgresErrorCodes.CrashShutdown }
        || (failure is not null && IsDatabaseOutage(failure.InnerException));

    private async Task<T> GuardAsync<T>(Func<Task<T>> call, ServerCallContext context)
    {
        try
        {
            return await call();
        }
        catch (Exception failure)
        {
            var error = Map(failure, context);
            Telemetry.CountFailure(context.Method, error.StatusCode);
            throw error;
        }
    }

    private RpcException Map(Exception failure, ServerCallContext context)
    {
        if (failure is InputException fault)
        {
            return Errors.Of(
                StatusCode.InvalidArgument,
                "INVALID_INPUT",
                SettingNames.ForApi(fault.Message),
                fault.PatientId
            );
        }

        // Another service's trailers are passed on only as far as they describe the error.
        if (failure is RpcException passed)
        {
            return passed.GetRpcStatus()?.ToRpcException()
                ?? Errors.Of(passed.StatusCode, "CALL_FAILED", passed.Status.Detail);
        }

        if (context.CancellationToken.IsCancellationRequested)
            return new(Status.DefaultCancelled);
        if (IsDatabaseOutage(failure))
            return Errors.DatabaseUnavailable();
        LogFailure(failure, context.Method);
        var detail = failure is PostgresException database ? $": {database.MessageText}" : "";
        return Errors.Of(
            StatusCode.Internal,
            "INTERNAL",
            $"{context.Method} failed with {failure.GetType().Name}{detail}."
        );
    }

    [LoggerMessage(Level = LogLevel.Error, Message = "{Method} failed")]
    private partial void LogFailure(Exception failure, string method);
}
