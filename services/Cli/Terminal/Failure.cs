using Grpc.Core;
using Npgsql;
using Sojourn.Estimation;
using Sojourn.Plans;
using Sojourn.PrivatePostgres;
using Sojourn.ServiceDefaults;

namespace Sojourn.Cli;

/// <summary>How a command that went wrong ends: what the user is told, and the exit code.</summary>
internal sealed record Failure(string Message, int ExitCode)
{
    /// <summary>HTTP/2's error code HTTP_1_1_REQUIRED, which a port that does not speak gRPC answers with.</summary>
    private const int Http11Required = 0xD;

    /// <summary>Made beforehand, since there may be no room for it when it is needed.</summary>
    public static Failure OutOfMemory { get; } =
        Failed("There is not enough memory for this. Allow Sojourn more, or use fewer patients or covariates.");

    public static Failure Failed(string message) => new(message, ExitCode: 1);

    public static Failure BadInput(string message) => new(message, ExitCode: 2);

    public static Failure Of(Exception exception) =>
        exception switch
        {
            _ when MemoryWatch.HasRunOut || MemoryWatch.IsCauseOf(exception) => OutOfMemory,
            InputException or SettingException => BadInput(exception.Message),
            RpcException call => OfCall(call.Status),
            NpgsqlException => Failed($"The database cannot be used: {exception.Message}"),
            PrivatePostgresException or IOException or UnauthorizedAccessException => Failed(exception.Message),
            _ => Failed($"Sojourn has a fault of its own. Please report this:\n{exception}"),
        };

    /// <summary>Tells the user, and returns the exit code.</summary>
    public int Report()
    {
        Output.Tell($"error: {SettingNames.ForCommandLine(Message)}");
        return ExitCode;
    }

    private static Failure OfCall(Status status)
    {
        if (status.StatusCode is StatusCode.InvalidArgument or StatusCode.NotFound or StatusCode.FailedPrecondition)
            return BadInput(status.Detail);

        var httpCause = (status.DebugException as HttpRequestException)?.InnerException;
        // Such a port may also close the connection before its answer is read.
        var speaksNoGrpc =
            httpCause is HttpProtocolException { ErrorCode: Http11Required }
            || status.Detail.Contains("HTTP/2 handshake");
        if (speaksNoGrpc)
            return BadInput("That address does not answer in gRPC. --server takes the gRPC port, usually 5081.");

        return status.StatusCode switch
        {
            StatusCode.Unavailable => Failed($"The server or its database cannot be reached: {status.Detail}"),
            StatusCode.Internal when status.Detail.Contains(nameof(OutOfMemoryException)) => Failed(
                "The server does not have enough memory for this."
            ),
            StatusCode.Unauthenticated => Failed($"{status.Detail} Put it in SOJOURN_TOKEN."),
            _ => Failed($"{status.StatusCode}: {status.Detail}"),
        };
    }
}
