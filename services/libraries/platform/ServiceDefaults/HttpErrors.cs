using Google.Protobuf;
using Google.Protobuf.Reflection;
using Grpc.Core;
using Microsoft.AspNetCore.Http;

namespace Sojourn.ServiceDefaults;

/// <summary>Answers a request that never reaches its RPC, with the error that the RPC would have given.</summary>
public static class HttpErrors
{
    /// <summary>The types of errors' details, without which they cannot be written as JSON.</summary>
    public static TypeRegistry Details { get; } = TypeRegistry.FromFiles(Google.Rpc.ErrorDetailsReflection.Descriptor);

    public static bool IsGrpc(this HttpRequest request) =>
        request.ContentType?.StartsWith("application/grpc", StringComparison.OrdinalIgnoreCase) == true;

    public static Task RefuseAsync(this HttpContext context, RpcException error)
    {
        var response = context.Response;
        var status = error.GetRpcStatus()!;
        Telemetry.CountFailure("gate", error.StatusCode);
        if (context.Request.IsGrpc())
        {
            // A gRPC error without a body is an HTTP 200 that has its status in the headers.
            response.ContentType = "application/grpc";
            response.Headers.GrpcStatus = $"{status.Code}";
            response.Headers.GrpcMessage = Uri.EscapeDataString(status.Message);
            response.Headers["grpc-status-details-bin"] = Convert.ToBase64String(status.ToByteArray());
            return Task.CompletedTask;
        }

        response.StatusCode = HttpStatusOf(error.StatusCode);
        response.ContentType = "application/json; charset=utf-8";
        var formatter = new JsonFormatter(JsonFormatter.Settings.Default.WithTypeRegistry(Details));
        return response.WriteAsync(formatter.Format(status));
    }

    /// <summary>
    /// Any code that is not listed, such as INVALID_ARGUMENT or FAILED_PRECONDITION, is a bad request.
    /// </summary>
    public static int HttpStatusOf(StatusCode code) =>
        code switch
        {
            StatusCode.Unauthenticated => StatusCodes.Status401Unauthorized,
            StatusCode.PermissionDenied => StatusCodes.Status403Forbidden,
            StatusCode.NotFound => StatusCodes.Status404NotFound,
            StatusCode.ResourceExhausted => StatusCodes.Status429TooManyRequests,
            StatusCode.Internal => StatusCodes.Status500InternalServerError,
            StatusCode.Unavailable => StatusCodes.Status503ServiceUnavailable,
            _ => StatusCodes.Status400BadRequest,
        };
}
